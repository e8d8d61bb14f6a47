(declare-term-types ((E 0)) ((($0) ($1))))

(define-funs-rec ((E.Sem ((t E) (x Int) (r Int)) Bool))
  ((! (match t
       (($0 (= r 0))
        ($1 (= r 1))))
      :input (x) :output (r))))

(synth-fun f () E)
(constraint (E.Sem f 0 0))
(constraint (E.Sem f 1 1))
(check-synth)
