(declare-term-types
  ((S 0) (E 0))
  ((($set_x E))
   (($* E E) ($x) ($+ E E))))

(define-funs-rec
  ((S.Sem ((t S) (x Int) (x_out Int)) Bool)
   (E.Sem ((t E) (x Int) (val Int)) Bool))
  ((! (match t
       ((($set_x k0) (exists ((v0 Int)) (and (E.Sem k0 x v0) (= x_out v0))))))
      :input (x) :output (x_out))
   (! (match t
       ((($* k0 k1) (exists ((v0 Int) (v1 Int)) (and (E.Sem k0 x v0) (E.Sem k1 x v1) (= val (* v0 v1)))))
        ($x (= val x))
        (($+ k0 k1) (exists ((v0 Int) (v1 Int)) (and (E.Sem k0 x v0) (E.Sem k1 x v1) (= val (+ v0 v1)))))))
      :input (x) :output (val))))

(synth-fun prog () S
  ((Start S) (Only_x E) (E E))
  ((Start S (($set_x E)))
   (Only_x E ($x))
   (E E (($* Only_x Only_x) ($+ Only_x Only_x)))))

(constraint (S.Sem prog 4294967296 0))

(check-synth)
