; Add up the items that are above a limit. The examples are too few to say so.
; WITNESS: ((define-fun f ((xs (Seq Int)) (k Int)) Int (pipe (pipe xs (filter x (< k x))) (fold acc x 0 (+ acc x)))))
(short-form 1) (use lists)
(synth-fun f ((xs (Seq Int)) (k Int)) Int
  ((Result Int ((pipe List (fold acc x 0 (+ acc E)))))
   (List (Seq Int) (xs (pipe List (map x E)) (pipe List (filter x (< E E)))))
   (E Int (x k 0 1 (+ E E)))))
(example (f (seq.++ (seq.unit 4) (seq.unit 7) (seq.unit 5)) 2) 16)
(check-synth)
