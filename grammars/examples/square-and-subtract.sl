; With b on top of a, leave a * a - b on the stack. The top is the first item.
; EXPECT: realizable
(short-form 1) (use stack)
(synth-fun f () Words)
(example (f (list 3 5)) (list 22))
(example (f (list -4 6)) (list 40))
(example (f (list 7 2 9)) (list -3 9))
(example (f (list 0 11 1 8)) (list 121 1 8))
(check-synth)
