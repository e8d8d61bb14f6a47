(short-form 1)
(use imperative)
(sketch odd ((n Int)) Stmt
  (locals (r Int))
  (requires (>= n 0))
  (ensures (= r (+ (* 2 (old n)) 1)))
  (seq (:= r (choose 0 2)) (:= r ((choose + -) r (* (choose 2 4) n)))))
(check-synth)
