(short-form 1) (use integers)
(synth-fun f ((x Int)) Int ((E Int (x (+ E E)))))
(examples f "invariant-table.csv")
