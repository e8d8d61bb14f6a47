; Compiled by semgus2chc with --terms tree --vectorize --no-fuse
; sat   means unrealizable: no program meets the specification.
; unsat means realizable: the derivation holds a program.
; Precision: exact. Passes: instantiate, vectorize, lower, simplify.
; `semgus-run decode THIS-FILE ANSWER` checks a solver's output, and makes a SyGuS response of it.
;@ {"format":1,"digest":"f6da99b1bf53d7eb9cc521fd5aa73e0576bf2b170cfe608d0b425a6ee09cc8ec","passes":["instantiate","vectorize","lower","simplify"],"precision":"exact","encoding":{"terms":"tree","vectorize":true,"fuse":false,"abstract":null,"unroll":null,"examples":null},"instances":[{"constraint":1,"values":[]}],"recipes":[{"constructor":["my type","$x"],"parts":[]},{"constructor":["my type","plus one"],"parts":[{"nonterminal":"my type","atom":0}]},null,null,{"constructor":null,"parts":[{"nonterminal":"my type","atom":0}]}],"source":"eyJwcm9ibGVtIjogIihkZWNsYXJlLXRlcm0tdHlwZXMgKCh8bXkgdHlwZXwgMCkpICgoKCR4KSAofHBsdXMgb25lfCAoYXJnIHxteSB0eXBlfCkpKSkpXG4oZGVmaW5lLWZ1bnMtcmVjICgoUmVhbGl6YWJsZSAoKHggSW50KSAodCB8bXkgdHlwZXwpIChyIEludCkpIEJvb2wpKSAoKG1hdGNoIHQgKCgkeCAoPSByIHgpKSAoKHxwbHVzIG9uZXwgYSkgKGV4aXN0cyAoKHUgSW50KSkgKGFuZCAoUmVhbGl6YWJsZSB4IGEgdSkgKGV4aXN0cyAoKHggSW50KSkgKGFuZCAoPSB4ICgrIHUgMSkpICg9IHIgeCkpKSkpKSkpKSlcbihzeW50aC1mdW4gZiAoKSB8bXkgdHlwZXwpXG4oY29uc3RyYWludCAoUmVhbGl6YWJsZSAzIGYgNSkpXG4oY2hlY2stc3ludGgpIiwgImxpYnJhcmllcyI6IHt9fQ=="};
(set-logic HORN)
(declare-datatypes ((type.my_type 0))
  (((make.$x) (make.plus_one (get.plus_one.0 type.my_type)))))
(declare-fun syn.my_type (type.my_type) Bool)
(declare-fun sem.Realizable (type.my_type Int Int) Bool)
(assert (forall ((term type.my_type))
  (=> (= term make.$x)
      (syn.my_type term))))
(assert (forall ((child type.my_type) (term type.my_type))
  (=> (and (syn.my_type child) (= term (make.plus_one child)))
      (syn.my_type term))))
(assert (forall ((x Int) (term type.my_type) (x_1 Int))
  (=> (and (= term make.$x) (= x_1 x))
      (sem.Realizable term x x_1))))
(assert (forall ((a type.my_type) (x Int) (r Int) (u Int) (term type.my_type))
  (=> (and (sem.Realizable a x u) (and (= term (make.plus_one a)) (= r (+ u 1))))
      (sem.Realizable term x r))))
(assert (forall ((f type.my_type) (v Int) (v_1 Int))
  (=> (and (syn.my_type f) (sem.Realizable f v v_1) (and (= v 3) (= v_1 5)))
      false)))
(check-sat)
(exit)
