; Section 2 of "Semantics-Guided Synthesis": leave x xor y in x, with one loop, & and |.
; On this example xor is or, so a program exists. One iteration is enough: try --unroll 1 --terms none.
; EXPECT: realizable
(short-form 1) (use imperative)
(synth-fun prog ((x (_ BitVec 32)) (y (_ BitVec 32))) Stmt
  ((Start Stmt ((while B S)))
   (B Bool ((bvult E E)))
   (S Stmt ((seq S S) (:= x E) (:= y E)))
   (E (_ BitVec 32) (x y (bvand E E) (bvor E E)))))
(example (prog 6 9) (15 _))
(check-synth)
