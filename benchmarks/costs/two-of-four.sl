; At least two of four, in the fewest transistors.
(set-logic ALL)
(set-feature :weights true)
(define-fun nand2 ((p Bool) (q Bool)) Bool (not (and p q)))
(define-fun nor2 ((p Bool) (q Bool)) Bool (not (or p q)))
(synth-fun f ((a Bool) (b Bool) (c Bool) (d Bool)) Bool
  ((S Bool))
  ((S Bool (a b c d (! (not S) :weight 2) (! (nand2 S S) :weight 4) (! (nor2 S S) :weight 4) (! (xor S S) :weight 12)))))
(declare-var a Bool) (declare-var b Bool) (declare-var c Bool) (declare-var d Bool)
(constraint (= (f a b c d) (or (and a b) (and c d) (and (or a b) (or c d)))))
(optimize-synth ((! (_ weight f) :min)))
