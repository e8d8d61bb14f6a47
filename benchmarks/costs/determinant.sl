; The product of two complex numbers has this real part. Sums are free.
(set-logic ALL)
(set-feature :weights true)
(synth-fun f ((a Int) (b Int) (c Int) (d Int)) Int
  ((S Int))
  ((S Int (a b c d (+ S S) (- S S) (! (* S S) :weight 1)))))
(declare-var a Int) (declare-var b Int) (declare-var c Int) (declare-var d Int)
(constraint (= (f a b c d) (- (* a c) (* b d))))
(optimize-synth ((! (_ weight f) :min)))
