; The mean of two words without overflow, where bitwise operations are cheaper than sums.
(set-logic ALL)
(set-feature :weights true)
(synth-fun f ((x (_ BitVec 16)) (y (_ BitVec 16))) (_ BitVec 16)
  ((S (_ BitVec 16)))
  ((S (_ BitVec 16) (x y #x0001
    (! (bvand S S) :weight 1) (! (bvor S S) :weight 1) (! (bvxor S S) :weight 2) (! (bvnot S) :weight 1)
    (! (bvadd S S) :weight 3) (! (bvsub S S) :weight 3) (! (bvlshr S S) :weight 2) (! (bvudiv S S) :weight 20)))))
(declare-var x (_ BitVec 16)) (declare-var y (_ BitVec 16))
(constraint (= (f x y) ((_ extract 16 1) (bvadd (concat #b0 x) (concat #b0 y)))))
(optimize-synth ((! (_ weight f) :min)))
