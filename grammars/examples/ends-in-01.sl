; The binary strings that end in 01. With no grammar, the alphabet is that of the examples.
; EXPECT: realizable
(short-form 1) (use regex)
(synth-fun pattern () Regex)
(accept "01" "001" "101" "1101" "0101" "1001")
(reject "" "0" "1" "10" "11" "00" "010" "011" "0110")
(check-synth)
