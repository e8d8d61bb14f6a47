; Clear the ones at the low end of a word. The examples are too few to say so.
; WITNESS: ((define-fun f ((x (_ BitVec 32))) (_ BitVec 32) (bvand x (bvadd x #x00000001))))
(set-logic BV)
(synth-fun f ((x (_ BitVec 32))) (_ BitVec 32)
  ((S (_ BitVec 32)))
  ((S (_ BitVec 32) (x #x00000000 #x00000001 (bvnot S) (bvand S S) (bvor S S) (bvxor S S) (bvadd S S) (bvsub S S) (bvshl S S)))))
(constraint (= (f #x00000004) #x00000004))
(constraint (= (f #x00000009) #x00000008))
(check-synth)
