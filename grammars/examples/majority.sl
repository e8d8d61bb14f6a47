; The majority of three votes, from and and or.
; EXPECT: realizable
(short-form 1)
(use booleans)
(synth-fun majority ((p Bool) (q Bool) (r Bool)) Bool
  ((F Bool (p q r (and F F) (or F F)))))
(declare-var a Bool)
(declare-var b Bool)
(declare-var c Bool)
(constraint (= (majority a b c) (ite a (or b c) (and b c))))
(check-synth)
