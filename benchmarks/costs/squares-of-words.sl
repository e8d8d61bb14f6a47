; A difference of squares of words, plus their sum, with the fewest multiplications. Sums are free.
(set-logic BV)
(set-feature :weights true)
(synth-fun f ((x (_ BitVec 32)) (y (_ BitVec 32))) (_ BitVec 32)
  ((S (_ BitVec 32)))
  ((S (_ BitVec 32) (x y #x00000001 (bvadd S S) (bvsub S S) (! (bvmul S S) :weight 1)))))
(declare-var x (_ BitVec 32)) (declare-var y (_ BitVec 32))
(constraint (= (f x y) (bvadd (bvsub (bvmul x x) (bvmul y y)) (bvadd x y))))
(optimize-synth ((! (_ weight f) :min)))
