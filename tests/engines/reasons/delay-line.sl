; Delay a signal by three ticks, with two flip-flops.
; EXPECT: unrealizable
; WHY: The last three inputs must be remembered, which are eight states, and two flip-flops have four.
; Language: sequential circuits, with a gate network for each flip-flop and one for the output.
(declare-datatypes ((Wave 0) (Flops 0)) (((done) (tick (level Bool) (later Wave))) ((flops (p Bool) (q Bool)))))
(declare-term-types ((Circuit 0) (Gate 0))
  ((($circuit Gate Gate Gate)) (($in) ($p) ($q) ($not Gate) ($and Gate Gate) ($xor Gate Gate))))
(define-funs-rec
  ((Drives ((t Circuit) (s Flops) (ins Wave) (outs Wave)) Bool) (Level ((t Gate) (s Flops) (x Bool) (r Bool)) Bool))
  ((match t
     ((($circuit first second output)
        (and (= ins done) (= outs done))
        (exists ((x Bool) (xs Wave) (a Bool) (b Bool) (y Bool) (ys Wave))
          (and (= ins (tick x xs)) (Level first s x a) (Level second s x b) (Level output s x y)
               (Drives t (flops a b) xs ys) (= outs (tick y ys)))))))
   (match t
     (($in (= r x)) ($p (= r (p s))) ($q (= r (q s)))
      (($not g) (exists ((u Bool)) (and (Level g s x u) (= r (not u)))))
      (($and g h) (exists ((u Bool) (v Bool)) (and (Level g s x u) (Level h s x v) (= r (and u v)))))
      (($xor g h) (exists ((u Bool) (v Bool)) (and (Level g s x u) (Level h s x v) (= r (xor u v)))))))))
(synth-fun f () Circuit)
(constraint (Drives f (flops false false) (tick true (tick false (tick false (tick true (tick true (tick true (tick false (tick false (tick true (tick true done)))))))))) (tick false (tick false (tick false (tick true (tick false (tick false (tick true (tick true (tick true (tick false done))))))))))))
(constraint (Drives f (flops false false) (tick false (tick true (tick false (tick true (tick true (tick false (tick true (tick false (tick false (tick true done)))))))))) (tick false (tick false (tick false (tick false (tick true (tick false (tick true (tick true (tick false (tick true done))))))))))))
(constraint (Drives f (flops false false) (tick true (tick true (tick false (tick true (tick true (tick true (tick true (tick true (tick true (tick true done)))))))))) (tick false (tick false (tick false (tick true (tick true (tick false (tick true (tick true (tick true (tick true done))))))))))))
(constraint (Drives f (flops false false) (tick true (tick true (tick true (tick true (tick true (tick true (tick false (tick true (tick false (tick true done)))))))))) (tick false (tick false (tick false (tick true (tick true (tick true (tick true (tick true (tick true (tick false done))))))))))))
(constraint (Drives f (flops false false) (tick false (tick false (tick true (tick true (tick false (tick false (tick false (tick true (tick false (tick false done)))))))))) (tick false (tick false (tick false (tick false (tick false (tick true (tick true (tick false (tick false (tick false done))))))))))))
(constraint (Drives f (flops false false) (tick true (tick true (tick false (tick false (tick true (tick true (tick true (tick true (tick false (tick true done)))))))))) (tick false (tick false (tick false (tick true (tick true (tick false (tick false (tick true (tick true (tick true done))))))))))))
(check-synth)
