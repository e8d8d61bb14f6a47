; SyGuS v2: clear the lowest bit that is set, with a nested production.
; EXPECT: realizable
; WITNESS: ((define-fun f ((x (_ BitVec 8))) (_ BitVec 8) (bvand x (bvsub x #x01))))
(set-logic BV)
(synth-fun f ((x (_ BitVec 8))) (_ BitVec 8)
  ((W (_ BitVec 8)))
  ((W (_ BitVec 8) ((Variable (_ BitVec 8)) (bvand W W) (bvor W (bvnot W)) (bvsub W #x01)))))
(declare-var x (_ BitVec 8))
(constraint (= (f x) (bvxor x (bvand x (bvneg x)))))
(check-synth)
