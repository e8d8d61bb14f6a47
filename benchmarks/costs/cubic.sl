; A cubic with the fewest multiplications. Sums are free.
(set-logic ALL)
(set-feature :weights true)
(synth-fun f ((x Int)) Int
  ((S Int))
  ((S Int (x 1 (+ S S) (- S S) (! (* S S) :weight 1)))))
(declare-var x Int)
(constraint (= (f x) (+ (* x x x) (* 2 x x) x 1)))
(optimize-synth ((! (_ weight f) :min)))
