; The sum of two absolute values, with the fewest branches. Arithmetic is free.
(set-logic ALL)
(set-feature :weights true)
(synth-fun f ((x Int) (y Int)) Int
  ((S Int) (B Bool))
  ((S Int (x y 0 1 (+ S S) (- S S) (! (ite B S S) :weight 1)))
   (B Bool ((<= S S)))))
(declare-var x Int) (declare-var y Int)
(constraint (= (f x y) (+ (abs x) (abs y))))
(optimize-synth ((! (_ weight f) :min)))
