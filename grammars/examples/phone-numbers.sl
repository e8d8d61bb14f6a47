; Write phone numbers in one way. The examples are the rows of a CSV file.
; EXPECT: realizable
(short-form 1)
(use text)
(synth-fun formatted ((phone String)) String
  ((S String ((concat "+1 " Group "-" Group "-" Group)))
   (Group String ((take (digits phone) N) (slice (digits phone) N N) (drop (digits phone) N)))
   (N Int (2 3 4 6 7))))
(examples formatted "phone-numbers.csv")
(check-synth)
