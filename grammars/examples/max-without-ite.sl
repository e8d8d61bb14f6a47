; Sums of x, y and 1 cannot give the larger of two integers.
; EXPECT: unrealizable
(short-form 1)
(use integers)
(synth-fun max ((x Int) (y Int)) Int
  ((E Int (x y 0 1 (+ E E)))))
(example (max 0 0) 0)
(example (max 0 1) 1)
(example (max 1 0) 1)
(example (max 1 1) 1)
(check-synth)
