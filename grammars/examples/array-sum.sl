; Sum the first n elements of an array.
; EXPECT: realizable
(short-form 1)
(use imperative)
(synth-fun sum ((a (Array Int Int)) (n Int) (i Int) (total Int)) Stmt
  ((Start Stmt ((while (< V V) (seq S S))))
   (S Stmt ((:= i (+ V E)) (:= total (+ V E))))
   (E Int (V 1 (select a V)))
   (V Int (n i total))))
(example (sum (array 3 1 4 9) 3 0 0) (_ _ _ 8))
(example (sum (array 2 7) 2 0 0) (_ _ _ 9))
(example (sum (array 5) 0 0 0) (_ _ _ 0))
(check-synth)
