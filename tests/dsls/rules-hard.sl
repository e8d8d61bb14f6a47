; Three cases.
; EXPECT: realizable
; WITNESS: ((define-fun f () S ($rule $small ($then $double ($then $next ($then $square ($then $scramble ($then $next $square))))) ($rule $even ($then $next ($then $square ($then $halve ($then $next ($then $scramble $square))))) ($else ($then $scramble ($then $halve ($then $square ($then $next ($then $double $square))))))))))
; Language: a decision list of pipelines.
(declare-term-types ((S 0) (B 0) (A 0))
  ((($rule B A S) ($else A)) (($small) ($even) ($third) ($not B) ($and B B)) (($then A A) ($double) ($next) ($scramble) ($square) ($halve))))
(define-funs-rec
  ((S.Sem ((t S) (x Int) (r Int)) Bool) (B.Sem ((t B) (x Int) (r Bool)) Bool) (A.Sem ((t A) (x Int) (r Int)) Bool))
  ((match t ((($rule b a s) (and (B.Sem b x true) (A.Sem a x r)) (and (B.Sem b x false) (S.Sem s x r))) (($else a) (A.Sem a x r))))
   (match t (($small (= r (< x 50))) ($even (= r (= (mod x 2) 0))) ($third (= r (= (mod x 3) 0)))
             (($not b) (exists ((u Bool)) (and (B.Sem b x u) (= r (not u))))) (($and a b) (exists ((u Bool) (v Bool)) (and (B.Sem a x u) (B.Sem b x v) (= r (and u v)))))))
   (match t ((($then a b) (exists ((u Int)) (and (A.Sem a x u) (A.Sem b u r))))
             ($double (= r (* 2 x))) ($next (= r (+ x 1))) ($scramble (= r (mod (* 37 x) 1009))) ($square (= r (mod (* x x) 1009))) ($halve (= r (div x 2)))))))
(synth-fun f () S)

(constraint (S.Sem f 7 949))
(constraint (S.Sem f 12 507))
(constraint (S.Sem f 33 522))
(constraint (S.Sem f 41 384))
(constraint (S.Sem f 20 448))
(constraint (S.Sem f 52 210))
(constraint (S.Sem f 64 20))
(constraint (S.Sem f 90 603))
(constraint (S.Sem f 76 469))
(constraint (S.Sem f 57 256))
(constraint (S.Sem f 81 484))
(constraint (S.Sem f 95 144))
(constraint (S.Sem f 63 42))

(check-synth)
