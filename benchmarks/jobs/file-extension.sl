; The extension of a file's name. The examples are too few to say so.
; WITNESS: ((define-fun f ((s String)) String (str.substr s (+ (str.indexof s "." 0) 1) (str.len s))))
(set-logic SLIA)
(synth-fun f ((s String)) String
  ((S String) (N Int))
  ((S String (s "." (str.++ S S) (str.at S N) (str.substr S N N) (str.replace S S S)))
   (N Int (0 1 2 3 4 (+ N N) (- N N) (str.len S) (str.indexof S S N)))))
(constraint (= (f "map.png") "png"))
(check-synth)
