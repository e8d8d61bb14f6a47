(declare-term-types
  ((S 0) (E 0) (B 0))
  ((($while B S) ($seq S S) ($set_x E))
   (($x) ($y) ($+ E E) ($0) ($1) ($-1))
   (($< E E))))

(define-funs-rec
  ((S.Sem ((t S) (x Int) (y Int) (x_out Int) (y_out Int)) Bool)
   (E.Sem ((t E) (x Int) (y Int) (val Int)) Bool)
   (B.Sem ((t B) (x Int) (y Int) (val Bool)) Bool))
  ((! (match t
       ((($while k0 k1) (exists ((b Bool) (x_mid Int) (y_mid Int)) (and (B.Sem k0 x y b) (= b true) (S.Sem k1 x y x_mid y_mid) (S.Sem t x_mid y_mid x_out y_out)))
         (exists ((b Bool)) (and (B.Sem k0 x y b) (= b false) (= x_out x) (= y_out y))))
        (($seq k0 k1) (exists ((x_mid Int) (y_mid Int)) (and (S.Sem k0 x y x_mid y_mid) (S.Sem k1 x_mid y_mid x_out y_out))))
        (($set_x k0) (exists ((v0 Int)) (and (E.Sem k0 x y v0) (= x_out v0) (= y_out y))))))
      :input (x y) :output (x_out y_out))
   (! (match t
       (($x (= val x))
        ($y (= val y))
        (($+ k0 k1) (exists ((v0 Int) (v1 Int)) (and (E.Sem k0 x y v0) (E.Sem k1 x y v1) (= val (+ v0 v1)))))
        ($0 (= val 0))
        ($1 (= val 1))
        ($-1 (= val (- 1)))))
      :input (x y) :output (val))
   (! (match t
       ((($< k0 k1) (exists ((v0 Int) (v1 Int)) (and (E.Sem k0 x y v0) (E.Sem k1 x y v1) (= val (< v0 v1)))))))
      :input (x y) :output (val))))

(synth-fun prog () S
  ((Start S) (B B) (S S) (E E))
  ((Start S (($while B S)))
   (B B (($< E E)))
   (S S (($seq S S) ($set_x E)))
   (E E ($x $y ($+ E E) $0 $1 $-1))))

(constraint (exists ((y_out Int)) (S.Sem prog 12 20 20 y_out)))
(constraint (exists ((y_out Int)) (S.Sem prog 20 12 12 y_out)))

(check-synth)
