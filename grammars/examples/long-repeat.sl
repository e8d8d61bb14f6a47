; An a, and then any number of gc. Examples this long are matched with the library reglan.
; EXPECT: realizable
(short-form 1) (use regex)
(synth-fun pattern () Regex)
(accept "a" "agc"
  "agcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgc")
(reject "" "gc" "ag" "aa" "acg" "agca"
  "agcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgcgccg")
(check-synth)
