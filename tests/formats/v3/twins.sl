(short-form 1) (use imperative)
(synth-fun f ((x Int) (y Int)) Stmt ((S Stmt ((while (< E E) S) (seq S S) (:= x E) (:= y E))) (E Int (x y (+ E E) (- E E)))))
(example (f 1 2) (3 _))
(example (f 2 4) (8 _))
