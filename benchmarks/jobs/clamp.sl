; Keep a number between 0 and 10. The examples are too few to say so.
; WITNESS: ((define-fun f ((x Int)) Int (ite (<= x 0) 0 (ite (<= x 10) x 10))))
(set-logic LIA)
(synth-fun f ((x Int)) Int
  ((S Int) (B Bool))
  ((S Int (x 0 1 2 10 (+ S S) (- S S) (ite B S S)))
   (B Bool ((<= S S) (= S S)))))
(constraint (= (f 3) 3))
(constraint (= (f 8) 8))
(check-synth)
