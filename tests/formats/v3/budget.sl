; Seven times x, in the fewest cycles.
(set-logic BV)
(set-feature :weights true)
(synth-fun f ((x (_ BitVec 8))) (_ BitVec 8)
  ((S (_ BitVec 8)))
  ((S (_ BitVec 8) (x
    (! (bvsub S S) :weight 2)
    (! (bvshl S #x01) :weight 1)
    (! (bvmul S #x07) :weight 6)))))
(declare-var x (_ BitVec 8))
(constraint (= (f x) (bvmul x #x07)))
(optimize-synth ((! (_ weight f) :min)))
