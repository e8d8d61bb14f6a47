; One product of two sums is no cube.
(set-logic NIA)
(synth-fun f ((x Int)) Int
  ((S Int) (A Int))
  ((S Int ((* A A) (+ S A)))
   (A Int (x 1 (+ A A) (- A A)))))
(declare-var x Int)
(constraint (= (f x) (* x x x)))
(check-synth)
