; Split s seconds into hours, minutes and seconds with two loops. Holes: four constants.
; Language: while programs; the state is separate arguments.
; Specification: total correctness.
(declare-term-types
  ((S 0) (E 0) (B 0))
  ((($seq S S) ($set_h E) ($set_m E) ($while B S) ($sub_s E) ($inc_h) ($inc_m))
   (($0) ($const Int) ($s))
   (($< E E))))

(define-funs-rec
  ((S.Sem ((term S) (s Int) (h Int) (m Int) (s2 Int) (h2 Int) (m2 Int)) Bool)
   (E.Sem ((term E) (s Int) (h Int) (m Int) (val Int)) Bool)
   (B.Sem ((term B) (s Int) (h Int) (m Int) (val Bool)) Bool))
  ((! (match term
       ((($seq t1 t2)
          (exists ((s1 Int) (h1 Int) (m1 Int)) (and (S.Sem t1 s h m s1 h1 m1) (S.Sem t2 s1 h1 m1 s2 h2 m2))))
        (($set_h t1) (exists ((u1 Int)) (and (E.Sem t1 s h m u1) (= s2 s) (= h2 u1) (= m2 m))))
        (($set_m t1) (exists ((u1 Int)) (and (E.Sem t1 s h m u1) (= s2 s) (= h2 h) (= m2 u1))))
        (($while t1 t2)
          (and (B.Sem t1 s h m false) (= s2 s) (= h2 h) (= m2 m))
          (exists ((s1 Int) (h1 Int) (m1 Int))
            (and (B.Sem t1 s h m true) (S.Sem t2 s h m s1 h1 m1) (S.Sem term s1 h1 m1 s2 h2 m2))))
        (($sub_s t1) (exists ((u1 Int)) (and (E.Sem t1 s h m u1) (= s2 (- s u1)) (= h2 h) (= m2 m))))
        ($inc_h (and (= s2 s) (= h2 (+ h 1)) (= m2 m)))
        ($inc_m (and (= s2 s) (= h2 h) (= m2 (+ m 1))))))
      :input (s h m) :output (s2 h2 m2))
   (! (match term
       (($0 (= val 0))
        (($const t1) (= val t1))
        ($s (= val s))))
      :input (s h m) :output (val))
   (! (match term
       ((($< t1 t2) (exists ((u1 Int) (u2 Int)) (and (E.Sem t1 s h m u1) (E.Sem t2 s h m u2) (= val (< u1 u2)))))))
      :input (s h m) :output (val))))

(synth-fun f () S
  ((Start S))
  ((Start S (($seq
         ($set_h $0)
         ($seq
           ($set_m $0)
           ($seq
             ($while ($< ($const (Constant Int)) $s) ($seq ($sub_s ($const (Constant Int))) $inc_h))
             ($while ($< ($const (Constant Int)) $s) ($seq ($sub_s ($const (Constant Int))) $inc_m)))))))))

(declare-var s Int)
(declare-var h Int)
(declare-var m Int)
(constraint
  (=>
    (>= s 0)
    (exists ((s2 Int) (h2 Int) (m2 Int))
      (and (S.Sem f s h m s2 h2 m2) (= s (+ (* 3600 h2) (* 60 m2) s2)) (<= 0 m2) (< m2 60) (<= 0 s2) (< s2 60)))))

(check-synth)
