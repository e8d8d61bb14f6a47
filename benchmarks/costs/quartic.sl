; A polynomial of degree four with the fewest multiplications. Sums are free.
(set-logic ALL)
(set-feature :weights true)
(synth-fun f ((x Int) (y Int)) Int
  ((S Int))
  ((S Int (x y 1 (+ S S) (- S S) (! (* S S) :weight 1)))))
(declare-var x Int) (declare-var y Int)
(constraint (= (f x y) (+ (* x x y y) x)))
(optimize-synth ((! (_ weight f) :min)))
