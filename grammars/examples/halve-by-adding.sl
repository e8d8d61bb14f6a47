; Carries move up, so adding and masking cannot move a bit down.
; EXPECT: unrealizable
(short-form 1)
(use bitvectors)
(synth-fun halve ((x (_ BitVec 8))) (_ BitVec 8)
  ((E (_ BitVec 8) (x (bvadd E E) (bvand E E) (bvor E E) (bvneg E)))))
(example (halve 6) 3)
(check-synth)
