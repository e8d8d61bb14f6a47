(forall ((A Bool)) (! (= (try.1 A) false) :weight 0))
sat
(
  (define-fun try.1 ((x!0 Bool)) Bool
    false)
)
