; The nth triangular number, in a grammar that leaves the control flow free.
; EXPECT: realizable
(short-form 1)
(use imperative)
(synth-fun triangle ((n Int) (r Int)) Stmt
  ((S Stmt ((:= n E) (:= r E) (seq S S) (if B S S) (while B S)))
   (E Int (n r 0 1 (+ E E) (- E E)))
   (B Bool ((< E E) (= E E)))))
(example (triangle 0 0) (_ 0))
(example (triangle 1 0) (_ 1))
(example (triangle 2 0) (_ 3))
(example (triangle 3 0) (_ 6))
(example (triangle 4 0) (_ 10))
(example (triangle 6 0) (_ 21))
(example (triangle 9 0) (_ 45))
(example (triangle 12 0) (_ 78))
(check-synth)
