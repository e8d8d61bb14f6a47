(short-form 1) (use imperative)
(synth-fun f ((x Int)) Stmt ((S Stmt ((while (< x 5) (:= x (+ x E))))) (E Int (1 2))))
(example (f 0) (7))
