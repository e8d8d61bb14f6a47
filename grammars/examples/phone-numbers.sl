; Write phone numbers in one way. The examples are the rows of a CSV file.
; EXPECT: realizable
(short-form 1)
(use text)
(synth-fun formatted ((phone String)) String)
(examples formatted "phone-numbers.csv")
(check-synth)
