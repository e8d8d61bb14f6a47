; Section 2 of "Semantics-Guided Synthesis": no loop over & and | leaves x xor y in x.
; From (14, 15), bit 2 stays set in both variables, and 1 lacks it: try --abstract bit:2.
; EXPECT: unrealizable
(short-form 1) (use imperative)
(synth-fun prog ((x (_ BitVec 32)) (y (_ BitVec 32))) Stmt
  ((Start Stmt ((while B S)))
   (B Bool ((bvult E E)))
   (S Stmt ((seq S S) (:= x E) (:= y E)))
   (E (_ BitVec 32) (x y (bvand E E) (bvor E E)))))
(example (prog 6 9) (15 _))
(example (prog 44 247) (219 _))
(example (prog 14 15) (1 _))
(check-synth)
