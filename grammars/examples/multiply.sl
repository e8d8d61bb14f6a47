; Multiply by repeated addition.
; EXPECT: realizable
(short-form 1)
(use imperative)
(synth-fun multiply ((x Int) (y Int) (product Int)) Stmt
  ((Start Stmt ((while (< E E) (seq S S))))
   (S Stmt ((:= (Variable Int) (+ E E)) (:= (Variable Int) (- E E))))
   (E Int (x y product 0 1))))
(example (multiply 3 4 0) (_ _ 12))
(example (multiply 5 2 0) (_ _ 10))
(example (multiply 0 7 0) (_ _ 0))
(example (multiply 7 7 0) (_ _ 49))
(check-synth)
