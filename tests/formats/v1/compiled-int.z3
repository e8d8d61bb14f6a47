(forall ((A Int) (B Int) (C Int) (D Int))
  (! (= (run.E.Sem.x2.E A B C D) (or (not (<= C 0)) (= D 0))) :weight 0))
sat
(
  (define-fun run.E.Sem.x2.E ((x!0 Int) (x!1 Int) (x!2 Int) (x!3 Int)) Bool
    (or (not (<= x!2 0)) (= x!3 0)))
)
