(short-form 1) (use imperative)
(synth-fun f ((x Int)) Stmt ((S Stmt ((:= x 1) (while (< 0 x) (:= x (+ x 1)))))))
(example (f 1) (0))
