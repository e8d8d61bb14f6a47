; The larger of two integers, for all inputs.
; EXPECT: realizable
(short-form 1)
(use integers)
(synth-fun max ((x Int) (y Int)) Int
  ((E Int (x y 0 1 (+ E E) (ite B E E)))
   (B Bool ((< E E) (not B)))))
(declare-var a Int)
(declare-var b Int)
(constraint (and (>= (max a b) a) (>= (max a b) b) (or (= (max a b) a) (= (max a b) b))))
(check-synth)
