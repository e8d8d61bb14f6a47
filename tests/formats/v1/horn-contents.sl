; Sums of multiples of three reach no other index, so the array's 1 stays out of reach.
(set-logic ALL)
(synth-fun f ((a (Array Int Int)) (i Int)) Int ((E Int)) ((E Int (i 3 (+ E E) (select a E)))))
(constraint (= (f (store (store ((as const (Array Int Int)) 0) 0 6) 1 1) 0) 1))
(check-synth)
