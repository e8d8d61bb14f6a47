; SyGuS v2: a string function from examples.
; EXPECT: realizable
; WITNESS: ((define-fun f ((first String) (last String)) String (str.++ (str.at first 0) (str.++ ". " last))))
(set-logic SLIA)
(synth-fun f ((first String) (last String)) String
  ((S String) (I Int))
  ((S String (first last ". " (str.++ S S) (str.at S I)))
   (I Int (0 1))))
(constraint (= (f "Ada" "Lovelace") "A. Lovelace"))
(constraint (= (f "Emmy" "Noether") "E. Noether"))
(check-synth)
