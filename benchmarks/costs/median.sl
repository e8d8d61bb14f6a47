; The median of three, with the fewest branches. Tests are free.
(set-logic ALL)
(set-feature :weights true)
(synth-fun f ((x Int) (y Int) (z Int)) Int
  ((S Int) (B Bool))
  ((S Int (x y z (! (ite B S S) :weight 1)))
   (B Bool ((<= S S) (and B B) (or B B)))))
(declare-var x Int) (declare-var y Int) (declare-var z Int)
(define-fun low ((p Int) (q Int)) Int (ite (<= p q) p q))
(define-fun high ((p Int) (q Int)) Int (ite (<= p q) q p))
(constraint (= (f x y z) (high (low x y) (low (high x y) z))))
(optimize-synth ((! (_ weight f) :min)))
