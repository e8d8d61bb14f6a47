(declare-term-types
  ((S 0) (E 0) (B 0))
  ((($while B S) ($set_i E))
   (($0) ($i) ($+ E E) ($1))
   (($< E E))))

(define-funs-rec
  ((S.Sem ((t S) (i Int) (x Int) (i_out Int) (x_out Int)) Bool)
   (E.Sem ((t E) (i Int) (x Int) (val Int)) Bool)
   (B.Sem ((t B) (i Int) (x Int) (val Bool)) Bool))
  ((! (match t
       ((($while k0 k1) (exists ((b Bool) (i_mid Int) (x_mid Int)) (and (B.Sem k0 i x b) (= b true) (S.Sem k1 i x i_mid x_mid) (S.Sem t i_mid x_mid i_out x_out)))
         (exists ((b Bool)) (and (B.Sem k0 i x b) (= b false) (= i_out i) (= x_out x))))
        (($set_i k0) (exists ((v0 Int)) (and (E.Sem k0 i x v0) (= i_out v0) (= x_out x))))))
      :input (i x) :output (i_out x_out))
   (! (match t
       (($0 (= val 0))
        ($i (= val i))
        (($+ k0 k1) (exists ((v0 Int) (v1 Int)) (and (E.Sem k0 i x v0) (E.Sem k1 i x v1) (= val (+ v0 v1)))))
        ($1 (= val 1))))
      :input (i x) :output (val))
   (! (match t
       ((($< k0 k1) (exists ((v0 Int) (v1 Int)) (and (E.Sem k0 i x v0) (E.Sem k1 i x v1) (= val (< v0 v1)))))))
      :input (i x) :output (val))))

(synth-fun prog () S
  ((Start S) (Only_0 E) (Only_i E) (B B) (S S) (Only_1 E) (E E))
  ((Start S (($while B S)))
   (Only_0 E ($0))
   (Only_i E ($i))
   (B B (($< Only_0 Only_i)))
   (S S (($set_i E)))
   (Only_1 E ($1))
   (E E (($+ Only_i Only_1) ($+ Only_i Only_i)))))

(constraint (exists ((i_out Int)) (S.Sem prog 1 0 i_out 0)))

(check-synth)
