; Shorten a first name to its initial.
; EXPECT: realizable
(short-form 1)
(use strings)
(synth-fun short ((first String) (last String)) String
  ((S String (first last ". " (str.++ S S) (str.at S N)))
   (N Int (0 1))))
(example (short "Ada" "Lovelace") "A. Lovelace")
(example (short "Alan" "Turing") "A. Turing")
(example (short "Grace" "Hopper") "G. Hopper")
(check-synth)
