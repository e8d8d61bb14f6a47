; A loop that counts Collatz steps as the recursive definition does, whenever both end.
; Language: while programs; the state is separate arguments; locals start at 0.
; Specification: PARTIAL correctness, and three examples that rule out a program that never ends.
(declare-term-types
  ((P 0) (S 0) (E 0) (B 0) (Ref 0))
  ((($return S E))
   (($while B S) ($seq S S) ($if B S S) ($set_n E) ($inc_c))
   (($c) ($+ E E) ($half E) ($n) ($0) ($1))
   (($< E E) ($odd E))
   (($ref))))

(define-funs-rec
  ((P.Sem ((term P) (n Int) (res Int)) Bool)
   (S.Sem ((term S) (n Int) (c Int) (n2 Int) (c2 Int)) Bool)
   (E.Sem ((term E) (n Int) (c Int) (val Int)) Bool)
   (B.Sem ((term B) (n Int) (c Int) (val Bool)) Bool)
   (Steps.Sem ((term Ref) (n Int) (val Int)) Bool))
  ((! (match term
       ((($return t1 t2) (exists ((n2 Int) (c2 Int)) (and (S.Sem t1 n 0 n2 c2) (E.Sem t2 n2 c2 res))))))
      :input (n) :output (res))
   (! (match term
       ((($while t1 t2)
          (and (B.Sem t1 n c false) (= n2 n) (= c2 c))
          (exists ((n1 Int) (c1 Int)) (and (B.Sem t1 n c true) (S.Sem t2 n c n1 c1) (S.Sem term n1 c1 n2 c2))))
        (($seq t1 t2) (exists ((n1 Int) (c1 Int)) (and (S.Sem t1 n c n1 c1) (S.Sem t2 n1 c1 n2 c2))))
        (($if t1 t2 t3)
          (and (B.Sem t1 n c true) (S.Sem t2 n c n2 c2))
          (and (B.Sem t1 n c false) (S.Sem t3 n c n2 c2)))
        (($set_n t1) (exists ((u1 Int)) (and (E.Sem t1 n c u1) (= n2 u1) (= c2 c))))
        ($inc_c (and (= n2 n) (= c2 (+ c 1))))))
      :input (n c) :output (n2 c2))
   (! (match term
       (($c (= val c))
        (($+ t1 t2) (exists ((u1 Int) (u2 Int)) (and (E.Sem t1 n c u1) (E.Sem t2 n c u2) (= val (+ u1 u2)))))
        (($half t1) (exists ((u1 Int)) (and (E.Sem t1 n c u1) (= val (div u1 2)))))
        ($n (= val n))
        ($0 (= val 0))
        ($1 (= val 1))))
      :input (n c) :output (val))
   (! (match term
       ((($< t1 t2) (exists ((u1 Int) (u2 Int)) (and (E.Sem t1 n c u1) (E.Sem t2 n c u2) (= val (< u1 u2)))))
        (($odd t1) (exists ((u1 Int)) (and (E.Sem t1 n c u1) (= val (= (mod u1 2) 1)))))))
      :input (n c) :output (val))
   (! (match term
       (($ref
          (and (<= n 1) (= val 0))
          (exists ((w1 Int)) (and (not (<= n 1)) (= (mod n 2) 0) (Steps.Sem term (div n 2) w1) (= val (+ 1 w1))))
          (exists ((w1 Int))
            (and (not (<= n 1)) (not (= (mod n 2) 0)) (Steps.Sem term (+ (* 3 n) 1) w1) (= val (+ 1 w1)))))))
      :input (n) :output (val))))

(synth-fun f () P
  ((Start P) (Value E) (Atom E))
  ((Start P (($return ($while ($< Atom Atom) ($seq ($if ($odd Atom) ($set_n Value) ($set_n Value)) $inc_c)) $c)))
   (Value E (Atom ($+ Atom Value) ($half Value)))
   (Atom E ($n $c $0 $1))))

; The reference: Ref has one term, which only carries the relations above.
(synth-fun ref () Ref)

(constraint
  (forall ((n Int) (w1 Int) (res Int)) (=> (and (Steps.Sem ref n w1) (>= n 1) (P.Sem f n res)) (= res w1))))
(constraint (P.Sem f 1 0))
(constraint (P.Sem f 2 1))
(constraint (P.Sem f 8 3))

(check-synth)
