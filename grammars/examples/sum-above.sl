; The sum of the items that are greater than k.
; EXPECT: realizable
(short-form 1) (use lists)
(synth-fun f ((xs (Seq Int)) (k Int)) Int
  ((Result Int ((pipe List (fold acc x 0 E))))
   (List (Seq Int) (xs (pipe List (map x E)) (pipe List (filter x (< E E)))))
   (E Int (x acc k 1 (+ E E) (* E E)))))
(example (f (list) 0) 0)
(example (f (list 1 5 2 7) 2) 12)
(example (f (list 4 -3 9 6 10) 6) 19)
(example (f (list -2 -8 3 -5) -5) 1)
(check-synth)
