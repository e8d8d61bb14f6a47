; Compiled by semgus2chc with --terms int --vectorize --fuse
; sat   means unrealizable: no program meets the specification.
; unsat means realizable: the derivation holds a program.
; Precision: exact. Passes: instantiate, vectorize, lower, fuse, listing, simplify.
; `semgus-run decode THIS-FILE ANSWER` checks a solver's output, and makes a SyGuS response of it.
;@ {"format":1,"digest":"a6b10a0f6fb69e64782506a60866c54be14dccf333b97ac4eeee5a1505f5d1f1","passes":["instantiate","vectorize","lower","fuse","listing","simplify"],"precision":"exact","encoding":{"terms":"int","vectorize":true,"fuse":true,"abstract":null,"unroll":null,"examples":null},"instances":[{"constraint":1,"values":[]},{"constraint":2,"values":[]}],"recipes":[{"constructor":["E","$0"],"parts":[]},{"constructor":["E","$1"],"parts":[]},{"constructor":null,"parts":[{"nonterminal":"E","atom":0}]}],"source":"eyJwcm9ibGVtIjogIihkZWNsYXJlLXRlcm0tdHlwZXMgKChFIDApKSAoKCgkMCkgKCQxKSkpKVxuKGRlZmluZS1mdW5zLXJlYyAoKEUuU2VtICgodCBFKSAoeCBJbnQpIChyIEludCkpIEJvb2wpKSAoKCEgKG1hdGNoIHQgKCgkMCAoPSByIDApKSAoJDEgKD0gciAxKSkpKSA6aW5wdXQgKHgpIDpvdXRwdXQgKHIpKSkpXG4oc3ludGgtZnVuIGYgKCkgRSlcbihjb25zdHJhaW50IChFLlNlbSBmIDAgMCkpXG4oY29uc3RyYWludCAoRS5TZW0gZiAxIDEpKVxuKGNoZWNrLXN5bnRoKSIsICJsaWJyYXJpZXMiOiB7fX0="};
(set-logic HORN)
(declare-fun run.E.Sem.x2.E (Int Int Int Int) Bool)
(assert (forall ((from Int) (to Int) (v Int) (v_1 Int))
  (=> (and (= v 0) (= v_1 v) (= from (* 2 to)) (>= to 0))
      (run.E.Sem.x2.E from to v v_1))))
(assert (forall ((from Int) (to Int) (v Int) (v_1 Int))
  (=> (and (= v 1) (= v_1 v) (= from (+ 1 (* 2 to))) (>= to 0))
      (run.E.Sem.x2.E from to v v_1))))
(assert (forall ((from Int) (v Int) (v_1 Int))
  (=> (and (run.E.Sem.x2.E from v v v_1) (and (= v 0) (= v_1 1)))
      false)))
(check-sat)
(exit)
