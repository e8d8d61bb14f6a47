(declare-term-types ((E 0)) ((($x) ($1) ($+ E E))))

(define-funs-rec ((E.Sem ((t E) (x Int) (r Int)) Bool))
  ((! (match t
       (($x (= r x))
        ($1 (= r 1))
        (($+ a b) (exists ((u Int) (v Int)) (and (E.Sem a x u) (E.Sem b x v) (= r (+ u v)))))))
      :input (x) :output (r))))

(synth-fun f () E)
(declare-var n Int)
(constraint (E.Sem f n (- n 1)))
(check-synth)
