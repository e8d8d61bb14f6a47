(short-form 1)
(use booleans)
(synth-fun parity ((p Bool) (q Bool)) Bool
  ((F Bool (p q true false (and F F) (or F F)))))
(declare-var a Bool)
(declare-var b Bool)
(constraint (= (parity a b) (xor a b)))
(check-synth)
