; The domain of an address, where a search in the text is dear.
(set-logic ALL)
(set-feature :weights true)
(synth-fun f ((s String)) String
  ((S String) (I Int))
  ((S String (s "@" "" (! (str.++ S S) :weight 3) (! (str.substr S I I) :weight 2) (! (str.replace S S S) :weight 7)))
   (I Int (0 1 (! (+ I I) :weight 1) (! (- I I) :weight 1) (! (str.len S) :weight 1) (! (str.indexof S S I) :weight 5)))))
(constraint (= (f "ada@example.org") "example.org"))
(constraint (= (f "grace.h@navy.example") "navy.example"))
(constraint (= (f "x@y.test") "y.test"))
(optimize-synth ((! (_ weight f) :min)))
