; Division by repeated subtraction. The holes are a comparison, a variable and a constant.
; EXPECT: realizable
(short-form 1)
(use imperative)
(sketch divide ((x Int) (y Int)) Stmt
  (locals (q Int) (r Int))
  (requires (>= x 0) (> y 0))
  (ensures (= x (+ (* q y) r)) (<= 0 r) (< r y))
  (seq (:= r x)
       (while ((choose > >=) r y)
         (seq (:= r (- r (choose x y 1))) (:= q (+ q ??))))))
