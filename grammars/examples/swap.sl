; Swap two bytes with no third variable, for all inputs.
; EXPECT: realizable
(short-form 1)
(use imperative)
(define-sort Byte () (_ BitVec 8))
(synth-fun swap ((x Byte) (y Byte)) Stmt
  ((S Stmt ((:= x E) (:= y E) (seq S S)))
   (E Byte (x y (bvxor x y)))))
(declare-var a Byte)
(declare-var b Byte)
(constraint (and (= (at (swap a b) x) b) (= (at (swap a b) y) a)))
(check-synth)
