; RIGHT: no program. (div x 0) is unspecified, but it is one value, so every term gives 0.
; A solver may give each use another value, so the file must not say that it is exact.
(declare-term-types ((E 0) (Q 0)) ((($minus Q Q)) (($ratio))))
(define-funs-rec ((E.Sem ((t E) (x Int) (y Int) (r Int)) Bool) (Q.Sem ((t Q) (x Int) (y Int) (r Int)) Bool))
  ((match t ((($minus a b) (exists ((u Int) (v Int)) (and (Q.Sem a x y u) (Q.Sem b x y v) (= r (- u v)))))))
   (match t (($ratio (= r (div x y)))))))
(synth-fun f () E)
(constraint (E.Sem f 7 0 1))
(check-synth)
