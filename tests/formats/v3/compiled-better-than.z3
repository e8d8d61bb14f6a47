(let ((a!1 (forall ((A type.f.Int) (B Int) (C Int))
             (! (= (run.f.Int.Sem.S.within-budget A B C)
                   (or (not (<= B 1)) (not (>= C 3))))
                :weight 0))))
  (and a!1
       (forall ((A type.f.Int) (B Int) (C Int))
         (! (= (run.f.Int.Sem.S.weight=0 A B C) (= C B)) :weight 0))))
sat
(
  (define-fun run.f.Int.Sem.S.within-budget ((x!0 type.f.Int) (x!1 Int) (x!2 Int)) Bool
    (or (not (<= x!1 1)) (not (>= x!2 3))))
  (define-fun run.f.Int.Sem.S.weight=0 ((x!0 type.f.Int) (x!1 Int) (x!2 Int)) Bool
    (= x!2 x!1))
)
