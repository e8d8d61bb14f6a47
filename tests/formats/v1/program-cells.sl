; Leave the greatest common divisor of x > 0 and y > 0 in x.
; Language: while programs; the state is one array, with x at 0, y at 1.
; Specification: total correctness.
(declare-term-types
  ((S 0) (E 0) (B 0))
  ((($while B S) ($sub_x E) ($sub_y E) ($if B S S))
   (($x) ($y) ($0) ($1))
   (($< E E) ($<= E E) ($!= E E))))

(define-funs-rec
  ((S.Sem ((term S) (st (Array Int Int)) (st2 (Array Int Int))) Bool)
   (E.Sem ((term E) (st (Array Int Int)) (val Int)) Bool)
   (B.Sem ((term B) (st (Array Int Int)) (val Bool)) Bool))
  ((! (match term
       ((($while t1 t2)
          (and (B.Sem t1 st false) (= st2 st))
          (exists ((st1 (Array Int Int))) (and (B.Sem t1 st true) (S.Sem t2 st st1) (S.Sem term st1 st2))))
        (($sub_x t1) (exists ((u1 Int)) (and (E.Sem t1 st u1) (= st2 (store st 0 (- (select st 0) u1))))))
        (($sub_y t1) (exists ((u1 Int)) (and (E.Sem t1 st u1) (= st2 (store st 1 (- (select st 1) u1))))))
        (($if t1 t2 t3)
          (and (B.Sem t1 st true) (S.Sem t2 st st2))
          (and (B.Sem t1 st false) (S.Sem t3 st st2)))))
      :input (st) :output (st2))
   (! (match term
       (($x (= val (select st 0)))
        ($y (= val (select st 1)))
        ($0 (= val 0))
        ($1 (= val 1))))
      :input (st) :output (val))
   (! (match term
       ((($< t1 t2) (exists ((u1 Int) (u2 Int)) (and (E.Sem t1 st u1) (E.Sem t2 st u2) (= val (< u1 u2)))))
        (($<= t1 t2) (exists ((u1 Int) (u2 Int)) (and (E.Sem t1 st u1) (E.Sem t2 st u2) (= val (<= u1 u2)))))
        (($!= t1 t2) (exists ((u1 Int) (u2 Int)) (and (E.Sem t1 st u1) (E.Sem t2 st u2) (= val (not (= u1 u2))))))))
      :input (st) :output (val))))

(synth-fun f () S
  ((Start S) (Stmt S) (Cond B) (Atom E))
  ((Start S (($while Cond Stmt)))
   (Stmt S (($sub_x Atom) ($sub_y Atom) ($if Cond Stmt Stmt)))
   (Cond B (($< Atom Atom) ($<= Atom Atom) ($!= Atom Atom)))
   (Atom E ($x $y $0 $1))))

(constraint
  (forall ((st (Array Int Int)))
    (=>
      (and (> (select st 0) 0) (> (select st 1) 0))
      (exists ((st2 (Array Int Int)))
        (and
          (S.Sem f st st2)
          (> (select st2 0) 0)
          (= (mod (select st 0) (select st2 0)) 0)
          (= (mod (select st 1) (select st2 0)) 0)
          (forall ((d Int))
            (=> (> d (select st2 0)) (not (and (= (mod (select st 0) d) 0) (= (mod (select st 1) d) 0))))))))))

(check-synth)
