; The distance between two numbers. The examples are too few to say so.
; WITNESS: ((define-fun f ((x Int) (y Int)) Int (ite (<= x y) (- y x) (- x y))))
(set-logic LIA)
(synth-fun f ((x Int) (y Int)) Int
  ((S Int) (B Bool))
  ((S Int (x y 0 1 (+ S S) (- S S) (ite B S S)))
   (B Bool ((<= S S)))))
(constraint (= (f 4 2) 2))
(constraint (= (f 6 3) 3))
(check-synth)
