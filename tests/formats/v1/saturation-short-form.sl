; A union of characters and of pairs of them matches nothing longer.
; EXPECT: unrealizable
(short-form 1) (use regex)
(synth-fun pattern () Regex
  ((R Regex (C (concat C C) (union R R)))
   (C Regex ("a" "b" any (optional C)))))
(accept "ab" "aba")
(check-synth)
