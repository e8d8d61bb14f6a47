(let ((a!1 (asserted (forall ((A Bool) (B Bool) (C Bool) (D Bool) (E Bool))
                       (! (=> (try.1 A B C D E) (query!0 A B C D E)) :weight 0))))
      (a!2 (asserted (forall ((A Bool)
                              (B Bool)
                              (C Bool)
                              (D Bool)
                              (E Bool)
                              (F Bool)
                              (G Bool)
                              (H Bool)
                              (I Bool)
                              (J Bool)
                              (K Bool)
                              (L Bool)
                              (M Bool)
                              (N Bool)
                              (O Bool)
                              (P Bool)
                              (Q Bool)
                              (R Bool))
                       (! (=> (try.2 F G H I J K L M N O P Q R)
                              (try.1 A B C D E))
                          :weight 0))))
      (a!3 (asserted (forall ((A Bool)
                              (B Bool)
                              (C Bool)
                              (D Bool)
                              (E Bool)
                              (F Bool)
                              (G Bool))
                       (! (let ((a!1 (ite (= F G) F (and (not F) (not G))))
                                (a!2 (or D (= (= F G) (and (not F) (not G)))))
                                (a!3 (or E (and (not D) (not (= F G)))))
                                (a!6 (= B (and (not E) (or D (= F G))))))
                          (let ((a!4 (ite (= B (and (not E) a!2))
                                          B
                                          (and (not B) a!3)))
                                (a!5 (= (and (not B) a!3)
                                        (= B (and (not E) a!2))))
                                (a!9 (= (and (not D) (not E) (or F G))
                                        (ite a!6 B (or D E))))
                                (a!10 (= (= a!6 (and (not D) (not E))) A)))
                          (let ((a!7 (ite (= A a!5) A (and (not A) (not a!6))))
                                (a!11 (= a!9 (ite a!10 (and (not D) (not E)) A)))
                                (a!12 (not (= (and (not D) (not E) a!1) a!4)))
                                (a!13 (and (ite a!10 (and (not D) (not E)) A)
                                           (not a!9)))
                                (a!15 (not (= (and (not A) (not a!6)) (= A a!5))))
                                (a!17 (not (ite a!10 (and (not D) (not E)) A))))
                          (let ((a!8 (= (= (and (not D) (not E) a!1) a!4) a!7))
                                (a!14 (= (and (not D)
                                              (not E)
                                              (or F G)
                                              (ite a!6 B (or D E)))
                                         a!13))
                                (a!16 (or D
                                          E
                                          (= (and (not D) (not E) a!1) a!4)
                                          (not a!1)
                                          (not a!4)
                                          (not a!7)))
                                (a!18 (or D
                                          E
                                          (and (not F) (not G))
                                          a!9
                                          (not (ite a!6 B (or D E)))
                                          a!17)))
                          (let ((a!19 (and a!8
                                           a!11
                                           (= (and (not D) (not E) a!1 a!4)
                                              (and a!7 a!12))
                                           a!14
                                           a!15
                                           (not (= A a!6))
                                           a!16
                                           a!18
                                           (or C D E)
                                           (or (not E) (and (not C) (not D)))
                                           (or D E)
                                           (or (not D) (not C))
                                           (= a!10 (or D E)))))
                            (=> a!19
                                (try.2 true
                                       false
                                       false
                                       A
                                       true
                                       false
                                       false
                                       B
                                       C
                                       D
                                       E
                                       F
                                       G)))))))
                          :weight 0)))))
(let ((a!4 ((_ hyper-res 0 0 0 1)
             a!1
             ((_ hyper-res 0 0 0 1)
               a!2
               ((_ hyper-res 0 0)
                 a!3
                 (try.2 true
                        false
                        false
                        true
                        true
                        false
                        false
                        true
                        false
                        false
                        true
                        false
                        false))
               (try.1 false false false false false))
             (query!0 false false false false false))))
  (mp a!4 (asserted (=> (query!0 false false false false false) false)) false)))
unsat
