; The lowest bit that is set, without negation. The holes are an operator and a constant of 32 bits.
; EXPECT: realizable
(short-form 1)
(use bitvectors)
(sketch lowest ((w (_ BitVec 32))) (_ BitVec 32)
  (ensures (= result (bvand w (bvneg w))))
  ((choose bvand bvor bvxor) w (bvand w (bvadd w ??))))
