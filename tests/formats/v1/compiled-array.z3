(let ((a!1 (asserted (forall ((A (Array Int Int)) (B (Array Int Int)) (C Int))
                       (! (=> (run.E.Sem.x2.E A B 0 C 0 3268 642 3910)
                              (query!0 A B C 0 3268 642 3910))
                          :weight 0))))
      (a!2 (forall ((A (Array Int Int))
                    (B (Array Int Int))
                    (C Int)
                    (D Int)
                    (E Int)
                    (F Int)
                    (G Int)
                    (H Int)
                    (I Int)
                    (J Int)
                    (K Int)
                    (L Int)
                    (M Int)
                    (N Int))
             (! (=> (and (run.E.Sem.x2.E A B I J E K G L)
                         (run.E.Sem.x2.E A B J D E M G N)
                         (= F (+ K M))
                         (= H (+ L N))
                         (= I (+ 1 C))
                         (= (select A C) 2))
                    (run.E.Sem.x2.E A B C D E F G H))
                :weight 0)))
      (a!3 (forall ((A (Array Int Int))
                    (B (Array Int Int))
                    (C Int)
                    (D Int)
                    (E Int)
                    (F Int))
             (! (=> (and (= D (+ 1 C)) (= (select A C) 0))
                    (run.E.Sem.x2.E A B C D E E F F))
                :weight 0)))
      (a!4 (run.E.Sem.x2.E (store (store ((as const (Array Int Int)) 1) 1 0)
                                  0
                                  2)
                           ((as const (Array Int Int)) 3268)
                           1
                           2
                           0
                           0
                           642
                           642))
      (a!5 (forall ((A (Array Int Int))
                    (B (Array Int Int))
                    (C Int)
                    (D Int)
                    (E Int)
                    (F Int)
                    (G Int)
                    (H Int))
             (! (=> (and (= (select A C) 1)
                         (= H (+ 1 C))
                         (= D (+ 1 H))
                         (= (select B H) F))
                    (run.E.Sem.x2.E A B C D E F G F))
                :weight 0)))
      (a!6 (run.E.Sem.x2.E (store (store ((as const (Array Int Int)) 1) 1 0)
                                  0
                                  2)
                           ((as const (Array Int Int)) 3268)
                           2
                           4
                           0
                           3268
                           642
                           3268))
      (a!7 (run.E.Sem.x2.E (store (store ((as const (Array Int Int)) 1) 1 0)
                                  0
                                  2)
                           ((as const (Array Int Int)) 3268)
                           0
                           4
                           0
                           3268
                           642
                           3910))
      (a!8 (query!0 (store (store ((as const (Array Int Int)) 1) 1 0) 0 2)
                    ((as const (Array Int Int)) 3268)
                    4
                    0
                    3268
                    642
                    3910)))
(let ((a!9 ((_ hyper-res 0 0 0 1)
             a!1
             ((_ hyper-res 0 0 0 1 0 2)
               (asserted a!2)
               ((_ hyper-res 0 0) (asserted a!3) a!4)
               ((_ hyper-res 0 0) (asserted a!5) a!6)
               a!7)
             a!8)))
  (mp a!9 (asserted (=> a!8 false)) false)))
unsat
