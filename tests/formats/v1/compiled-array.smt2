; Compiled by semgus2chc with --terms array --vectorize --fuse
; sat   means unrealizable: no program meets the specification.
; unsat means realizable: the derivation holds a program.
; Precision: exact. Passes: instantiate, vectorize, lower, fuse, listing, simplify.
; `semgus-run decode THIS-FILE ANSWER` checks a solver's output, and makes a SyGuS response of it.
;@ {"format":1,"digest":"d63cb85067b46909569a87eada1bda8f15b842e3ad1abadf75b7a94c94114ba8","passes":["instantiate","vectorize","lower","fuse","listing","simplify"],"precision":"exact","encoding":{"terms":"array","vectorize":true,"fuse":true,"abstract":null,"unroll":null,"examples":null},"instances":[{"constraint":1,"values":[]},{"constraint":2,"values":[]}],"recipes":[{"constructor":["E","$x"],"parts":[]},{"constructor":["E","$const"],"parts":[{"value":"r_1"}]},{"constructor":["E","$+"],"parts":[{"nonterminal":"E","atom":0},{"nonterminal":"E","atom":1}]},{"constructor":null,"parts":[{"nonterminal":"E","atom":0}]}],"source":"eyJwcm9ibGVtIjogIihkZWNsYXJlLXRlcm0tdHlwZXMgKChFIDApKSAoKCgkeCkgKCRjb25zdCBJbnQpICgkKyBFIEUpKSkpXG4oZGVmaW5lLWZ1bnMtcmVjICgoRS5TZW0gKCh0IEUpICh4IEludCkgKHIgSW50KSkgQm9vbCkpICgoISAobWF0Y2ggdCAoKCR4ICg9IHIgeCkpICgoJGNvbnN0IGMpICg9IHIgYykpICgoJCsgYSBiKSAoZXhpc3RzICgodSBJbnQpICh2IEludCkpIChhbmQgKEUuU2VtIGEgeCB1KSAoRS5TZW0gYiB4IHYpICg9IHIgKCsgdSB2KSkpKSkpKSA6aW5wdXQgKHgpIDpvdXRwdXQgKHIpKSkpXG4oc3ludGgtZnVuIGYgKCkgRSlcbihjb25zdHJhaW50IChFLlNlbSBmIDAgMzI2OCkpXG4oY29uc3RyYWludCAoRS5TZW0gZiA2NDIgMzkxMCkpXG4oY2hlY2stc3ludGgpIiwgImxpYnJhcmllcyI6IHt9fQ=="};
(set-logic HORN)
(declare-fun run.E.Sem.x2.E ((Array Int Int) (Array Int Int) Int Int Int Int Int Int) Bool)
(assert (forall ((listing (Array Int Int)) (listing_1 (Array Int Int)) (from Int) (to Int) (x_1 Int) (x_2 Int) (x_1_1 Int) (x_2_1 Int))
  (=> (and (= x_1_1 x_1) (= x_2_1 x_2) (= (select listing from) 0) (= to (+ from 1)))
      (run.E.Sem.x2.E listing listing_1 from to x_1 x_1_1 x_2 x_2_1))))
(assert (forall ((listing (Array Int Int)) (listing_1 (Array Int Int)) (from Int) (to Int) (x_1 Int) (r_1 Int) (x_2 Int) (at Int) (r_1_1 Int))
  (=> (and (= r_1_1 r_1) (= (select listing from) 1) (= at (+ from 1)) (= (select listing_1 at) r_1) (= to (+ at 1)))
      (run.E.Sem.x2.E listing listing_1 from to x_1 r_1 x_2 r_1_1))))
(assert (forall ((listing (Array Int Int)) (listing_1 (Array Int Int)) (from Int) (to Int) (x_1 Int) (r_1 Int) (x_2 Int) (r_2 Int) (at Int) (at_1 Int) (u_1 Int) (u_2 Int) (v_1 Int) (v_2 Int))
  (=> (and (run.E.Sem.x2.E listing listing_1 at at_1 x_1 u_1 x_2 u_2) (run.E.Sem.x2.E listing listing_1 at_1 to x_1 v_1 x_2 v_2) (and (= (select listing from) 2) (= at (+ from 1)) (= r_1 (+ u_1 v_1)) (= r_2 (+ u_2 v_2))))
      (run.E.Sem.x2.E listing listing_1 from to x_1 r_1 x_2 r_2))))
(assert (forall ((listing (Array Int Int)) (listing_1 (Array Int Int)) (to Int) (v Int) (v_1 Int) (v_2 Int) (v_3 Int))
  (=> (and (run.E.Sem.x2.E listing listing_1 v to v v_1 v_2 v_3) (and (= v 0) (= v_1 3268) (= v_2 642) (= v_3 3910)))
      false)))
(check-sat)
(exit)
