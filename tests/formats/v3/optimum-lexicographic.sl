; The fewest sums, and among those programs the largest result at 2.
(set-logic LIA)
(set-feature :weights true)
(synth-fun f ((x Int)) Int
  ((S Int) (A Int))
  ((S Int (A (! (+ A A) :weight 1)))
   (A Int (x 1 3))))
(constraint (> (f 1) 3))
(optimize-synth ((! (_ weight f) :min) (! (f 2) :max)) :lexico)
