; RIGHT: infeasible. The certificate beside it is from a release that kept declared sorts in its clauses.
(declare-sort U 0)
(declare-term-types ((E 0)) ((($length) ($double E))))
(define-funs-rec ((E.Sem ((t E) (s (Seq U)) (r Int)) Bool))
  ((match t (($length (= r (seq.len s))) (($double e) (exists ((half Int)) (and (E.Sem e (seq.++ s s) half) (= r (* 2 half)))))))))
(synth-fun f () E)
(constraint (E.Sem f (as seq.empty (Seq U)) 1))
(check-synth)
