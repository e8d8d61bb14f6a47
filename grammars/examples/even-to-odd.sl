; No loop that adds and doubles even numbers makes an odd one.
; EXPECT: unrealizable
(short-form 1)
(use imperative)
(synth-fun prog ((x Int) (y Int)) Stmt
  ((S Stmt ((:= x E) (:= y E) (seq S S) (if B S S) (while B S)))
   (B Bool ((< E E)))
   (E Int (x y 2 (+ E E)))))
(example (prog 4 6) (7 _))
(check-synth)
