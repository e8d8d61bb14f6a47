; Whether the number ab is above cd, in the fewest ands. As in secure computation, xor is free.
(set-logic ALL)
(set-feature :weights true)
(synth-fun f ((a Bool) (b Bool) (c Bool) (d Bool)) Bool
  ((S Bool))
  ((S Bool (a b c d (not S) (xor S S) (! (and S S) :weight 1)))))
(declare-var a Bool) (declare-var b Bool) (declare-var c Bool) (declare-var d Bool)
(constraint (= (f a b c d) (or (and a (not c)) (and (= a c) b (not d)))))
(optimize-synth ((! (_ weight f) :min)))
