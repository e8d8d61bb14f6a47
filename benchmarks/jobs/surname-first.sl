; Put the surname first. The examples are too few to say so.
; WITNESS: ((define-fun f ((first String) (last String)) String (str.++ last (str.++ ", " (str.++ (str.at first 0) ".")))))
(set-logic SLIA)
(synth-fun f ((first String) (last String)) String
  ((S String) (N Int))
  ((S String (first last ", " "." (str.++ S S) (str.at S N) (str.substr S N N)))
   (N Int (0 1 2 (+ N N) (str.len S)))))
(constraint (= (f "Mary" "Moss") "Moss, M."))
(check-synth)
