; The part of an address before the @.
; EXPECT: realizable
(short-form 1)
(use strings)
(synth-fun user ((address String)) String
  ((S String (address "@" "." (str.substr S N N)))
   (N Int (0 1 (str.len S) (str.indexof S S N)))))
(example (user "ada@example.org") "ada")
(example (user "g.hopper@example.com") "g.hopper")
(check-synth)
