; Sums of x, y and 1 cannot give the larger of two integers.
; EXPECT: unrealizable
(short-form 1)
(use integers)
(synth-fun max ((x Int) (y Int)) Int
  ((E Int (x y 0 1 (+ E E)))))
(declare-var a Int)
(declare-var b Int)
(constraint (and (>= (max a b) a) (>= (max a b) b) (or (= (max a b) a) (= (max a b) b))))
(check-synth)
