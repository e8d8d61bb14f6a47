; RIGHT: ($numbered $text $one) is a solution, so `check` must not accept true-is-not-one.proof.
(declare-term-types ((B 0) (N 0) (S 0))
  ((($positive)) (($one) ($length S)) (($text) ($numbered S N) ($if B S S))))
(define-funs-rec
  ((B.Sem ((t B) (x String) (r Bool)) Bool) (N.Sem ((t N) (x String) (r Int)) Bool) (S.Sem ((t S) (x String) (r String)) Bool))
  ((match t (($positive (= r (> (str.len x) 0)))))
   (match t (($one (= r 1)) (($length s) (exists ((v String)) (and (S.Sem s x v) (= r (str.len v)))))))
   (match t (($text (= r x))
     (($numbered s n) (exists ((v String) (k Int)) (and (S.Sem s x v) (N.Sem n x k) (= r (str.++ v (str.from_int k))))))
     (($if b p q) (exists ((c Bool) (v String) (w String)) (and (B.Sem b x c) (S.Sem p x v) (S.Sem q x w) (= r (ite c v w)))))))))
(synth-fun f () S ((Start S) (Test B) (Name S) (Number N))
  ((Start S (($if Test Name Name) ($numbered Name Number))) (Test B ($positive)) (Name S ($text)) (Number N ($one))))
(constraint (S.Sem f "page" "page1"))
(check-synth)
