; SyGuS v1: a helper in the grammar, a chain production and a negative literal.
; EXPECT: realizable
; WITNESS: ((define-fun f ((x Int)) Int (ite (<= x -1) (twice x) x)))
(set-logic LIA)
(define-fun twice ((n Int)) Int (+ n n))
(synth-fun f ((x Int)) Int
  ((Start Int (Leaf (twice Leaf) (ite Test Start Start)))
   (Leaf Int (x -1))
   (Test Bool ((<= Leaf Leaf)))))
(declare-var a Int)
(constraint (=> (< a 0) (= (f a) (* 2 a))))
(constraint (=> (>= a 0) (= (f a) a)))
(check-synth)
