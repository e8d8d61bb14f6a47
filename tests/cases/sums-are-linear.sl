; Each three of these examples have a solution. A sum obeys f(1,1) = f(1,0) + f(0,1) - f(0,0), and max does not.
; EXPECT: unrealizable
(set-logic LIA)
(synth-fun f ((x Int) (y Int)) Int ((E Int)) ((E Int (x y 0 1 (+ E E) (- E E)))))
(constraint (= (f 0 0) 0))
(constraint (= (f 0 1) 1))
(constraint (= (f 1 0) 1))
(constraint (= (f 1 1) 1))
(check-synth)
