; Map each item by three cases.
; EXPECT: realizable
; WITNESS: ((define-fun f () L ($apply ($map ($if ($< $x $0) ($* $x ($- $x $y)) ($if ($even $x) ($+ ($* $x $y) ($+ $y $1)) ($* ($* $x $x) ($+ $x $1))))) $input)))
; Language: map, filter and scan over a list, with a parameter y. In a scan, y is the last result.
(declare-datatypes ((IList 0)) (((nil) (cons (hd Int) (tl IList)))))

(declare-term-types
  ((L 0) (F 0) (E 0) (B 0))
  ((($input) ($apply F L))
   (($map E) ($filter B) ($scan E))
   (($x) ($y) ($0) ($1) ($+ E E) ($- E E) ($* E E) ($if B E E))
   (($< E E) ($even E))))

(define-funs-rec
  ((L.Sem ((t L) (s IList) (y Int) (r IList)) Bool)
   (F.Sem ((t F) (s IList) (y Int) (r IList)) Bool)
   (E.Sem ((t E) (x Int) (y Int) (r Int)) Bool)
   (B.Sem ((t B) (x Int) (y Int) (r Bool)) Bool))
  ((! (match t
       (($input (= r s))
        (($apply g a) (exists ((m IList)) (and (L.Sem a s y m) (F.Sem g m y r))))))
      :input (s y) :output (r))
   (! (match t
       ((($map e)
          (and (= s nil) (= r nil))
          (exists ((x Int) (rest IList) (v Int) (m IList))
            (and (= s (cons x rest)) (E.Sem e x y v) (F.Sem t rest y m) (= r (cons v m)))))
        (($filter b)
          (and (= s nil) (= r nil))
          (exists ((x Int) (rest IList) (v Bool) (m IList))
            (and (= s (cons x rest)) (B.Sem b x y v) (F.Sem t rest y m) (= r (ite v (cons x m) m)))))
        (($scan e)
          (and (= s nil) (= r nil))
          (exists ((x Int) (rest IList) (v Int) (m IList))
            (and (= s (cons x rest)) (E.Sem e x y v) (F.Sem t rest v m) (= r (cons v m)))))))
      :input (s y) :output (r))
   (! (match t
       (($x (= r x)) ($y (= r y)) ($0 (= r 0)) ($1 (= r 1))
        (($+ a b) (exists ((u Int) (v Int)) (and (E.Sem a x y u) (E.Sem b x y v) (= r (+ u v)))))
        (($- a b) (exists ((u Int) (v Int)) (and (E.Sem a x y u) (E.Sem b x y v) (= r (- u v)))))
        (($* a b) (exists ((u Int) (v Int)) (and (E.Sem a x y u) (E.Sem b x y v) (= r (* u v)))))
        (($if c a b) (and (B.Sem c x y true) (E.Sem a x y r)) (and (B.Sem c x y false) (E.Sem b x y r)))))
      :input (x y) :output (r))
   (! (match t
       ((($< a b) (exists ((u Int) (v Int)) (and (E.Sem a x y u) (E.Sem b x y v) (= r (< u v)))))
        (($even a) (exists ((u Int)) (and (E.Sem a x y u) (= r (= (mod u 2) 0)))))))
      :input (x y) :output (r))))

(synth-fun f () L)

(constraint (L.Sem f (cons 10 (cons (- 1) (cons 14 (cons 2 (cons 13 (cons 14 nil)))))) 6 (cons 67 (cons 7 (cons 91 (cons 19 (cons 2366 (cons 91 nil))))))))
(constraint (L.Sem f (cons 7 (cons (- 9) (cons 5 (cons (- 2) (cons 11 (cons (- 8) (cons (- 4) nil))))))) 1 (cons 392 (cons 90 (cons 150 (cons 6 (cons 1452 (cons 72 (cons 20 nil)))))))))
(constraint (L.Sem f (cons 2 (cons 6 (cons (- 2) (cons 3 (cons 8 (cons (- 6) (cons 9 (cons (- 2) nil)))))))) 1 (cons 4 (cons 8 (cons 6 (cons 36 (cons 10 (cons 42 (cons 810 (cons 6 nil))))))))))
(constraint (L.Sem f (cons 14 (cons (- 3) (cons 4 (cons (- 1) (cons (- 4) (cons 3 (cons (- 4) (cons (- 7) nil)))))))) 2 (cons 31 (cons 15 (cons 11 (cons 3 (cons 24 (cons 36 (cons 24 (cons 63 nil))))))))))
(constraint (L.Sem f (cons 10 (cons 10 (cons 5 (cons (- 5) (cons (- 5) (cons (- 9) (cons (- 9) (cons (- 3) (cons (- 3) nil))))))))) 2 (cons 23 (cons 23 (cons 150 (cons 35 (cons 35 (cons 99 (cons 99 (cons 15 (cons 15 nil)))))))))))
(constraint (L.Sem f (cons (- 4) (cons 0 (cons 1 (cons (- 3) (cons 8 (cons 12 (cons 11 (cons (- 3) (cons (- 4) nil))))))))) 6 (cons 40 (cons 7 (cons 2 (cons 27 (cons 55 (cons 79 (cons 1452 (cons 27 (cons 40 nil)))))))))))

(check-synth)
