; Write 0, 2, 4, ... into the first n cells of an array.
; EXPECT: realizable
(short-form 1)
(use imperative)
(synth-fun fill ((a (Array Int Int)) (n Int) (i Int)) Stmt
  ((Start Stmt ((while (< V V) (seq S S))))
   (S Stmt ((:= a V E) (:= i E)))
   (E Int (V (+ V V) (+ V 1)))
   (V Int (n i))))
(example (fill (array 9 9 9 9) 3 0) ((array 0 2 4 9) _ _))
(example (fill (array 7 7) 1 0) ((array 0 7) _ _))
(check-synth)
