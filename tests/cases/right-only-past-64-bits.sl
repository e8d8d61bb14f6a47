; Seventy doublings overflow a machine word, so native code cannot tell that the second body is right.
; EXPECT: realizable
; WITNESS: ((define-fun f () L ($repeat $double)))
(declare-term-types ((L 0) (S 0)) ((($repeat S)) (($keep) ($double))))

(define-funs-rec ((L.Sem ((t L) (n Int) (x Int) (r Int)) Bool) (S.Sem ((t S) (x Int) (r Int)) Bool))
  ((match t ((($repeat s) (exists ((y Int)) (and (> n 0) (S.Sem s x y) (L.Sem t (- n 1) y r)))
                          (and (<= n 0) (= r (mod x 7))))))
   (match t (($keep (= r x)) ($double (= r (* 2 x)))))))

(synth-fun f () L)
(constraint (L.Sem f 70 1 2))
(check-synth)
