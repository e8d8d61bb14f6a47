; Compiled by semgus2chc with --terms array --vectorize --fuse --boundaries --shortcut --totalize
; sat   means unrealizable: no program meets the specification.
; unsat means realizable: the derivation holds a program.
; Precision: exact. Passes: instantiate, vectorize, lower, fuse, listing, simplify, shortcut, totalize.
; Theories: Booleans alone.
; `semgus-run decode THIS-FILE ANSWER` checks a solver's output, and makes a SyGuS response of it.
;@ {"format":2,"digest":"103c61a719a44e83a2cafc93725715ee2f2040d28f60a71c7358353d111c32bb","passes":["instantiate","vectorize","lower","fuse","listing","simplify","shortcut","totalize"],"precision":"exact","encoding":{"terms":"array","vectorize":true,"fuse":true,"abstract":null,"unroll":null,"examples":null,"boundaries":true,"lemmas":false,"shortcut":true,"blast":false,"totalize":true},"instances":[{"constraint":1,"values":[]},{"constraint":2,"values":[]}],"recipes":[{"constructor":null,"parts":[{"hole":0}],"holes":[[{"if":"is_0","constructor":["E","$0"],"parts":[]},{"if":"(not is_0)","constructor":["E","$1"],"parts":[]}]]},{"constructor":null,"parts":[{"nonterminal":"","atom":0}]}],"source":"eyJwcm9ibGVtIjogIihkZWNsYXJlLXRlcm0tdHlwZXMgKChFIDApKSAoKCgkMCkgKCQxKSkpKVxuKGRlZmluZS1mdW5zLXJlYyAoKEUuU2VtICgodCBFKSAoeCBJbnQpIChyIEludCkpIEJvb2wpKSAoKCEgKG1hdGNoIHQgKCgkMCAoPSByIDApKSAoJDEgKD0gciAxKSkpKSA6aW5wdXQgKHgpIDpvdXRwdXQgKHIpKSkpXG4oc3ludGgtZnVuIGYgKCkgRSlcbihjb25zdHJhaW50IChFLlNlbSBmIDAgMCkpXG4oY29uc3RyYWludCAoRS5TZW0gZiAxIDEpKVxuKGNoZWNrLXN5bnRoKSIsICJsaWJyYXJpZXMiOiB7fX0=","lemmas":{},"refutation":{"by":"skeleton","depth":0,"unroll":4}};
(set-logic HORN)
(declare-fun try.1 (Bool) Bool)
(assert (forall ((is_0 Bool))
  (=> (let ((e!0 (ite (not is_0) 1 0))) (and (= e!0 0) (= e!0 1)))
      (try.1 is_0))))
(assert (forall ((is_0 Bool))
  (=> (try.1 is_0)
      false)))
(check-sat)
(exit)
