; Reverse the bits of a byte, one a round. Holes: three bit-vector constants.
; Language: while programs; the state is separate arguments; locals start at 0.
; Specification: total correctness.
(declare-term-types
  ((P 0) (S 0) (E 0) (B 0))
  ((($return S E))
   (($seq S S) ($set_i E) ($while B S) ($set_r E) ($set_x E) ($dec_i))
   (($const (_ BitVec 8)) ($i) ($0) ($or_bits E E) ($<< E E) ($r) ($& E E) ($x) ($>> E E) ($1))
   (($!= E E))))

(define-funs-rec
  ((P.Sem ((term P) (x (_ BitVec 8)) (res (_ BitVec 8))) Bool)
   (S.Sem ((term S) (x (_ BitVec 8)) (r (_ BitVec 8)) (i (_ BitVec 8)) (x2 (_ BitVec 8)) (r2 (_ BitVec 8)) (i2 (_ BitVec 8))) Bool)
   (E.Sem ((term E) (x (_ BitVec 8)) (r (_ BitVec 8)) (i (_ BitVec 8)) (val (_ BitVec 8))) Bool)
   (B.Sem ((term B) (x (_ BitVec 8)) (r (_ BitVec 8)) (i (_ BitVec 8)) (val Bool)) Bool))
  ((! (match term
       ((($return t1 t2)
          (exists ((x2 (_ BitVec 8)) (r2 (_ BitVec 8)) (i2 (_ BitVec 8)))
            (and (S.Sem t1 x #x00 #x00 x2 r2 i2) (E.Sem t2 x2 r2 i2 res))))))
      :input (x) :output (res))
   (! (match term
       ((($seq t1 t2)
          (exists ((x1 (_ BitVec 8)) (r1 (_ BitVec 8)) (i1 (_ BitVec 8)))
            (and (S.Sem t1 x r i x1 r1 i1) (S.Sem t2 x1 r1 i1 x2 r2 i2))))
        (($set_i t1) (exists ((u1 (_ BitVec 8))) (and (E.Sem t1 x r i u1) (= x2 x) (= r2 r) (= i2 u1))))
        (($while t1 t2)
          (and (B.Sem t1 x r i false) (= x2 x) (= r2 r) (= i2 i))
          (exists ((x1 (_ BitVec 8)) (r1 (_ BitVec 8)) (i1 (_ BitVec 8)))
            (and (B.Sem t1 x r i true) (S.Sem t2 x r i x1 r1 i1) (S.Sem term x1 r1 i1 x2 r2 i2))))
        (($set_r t1) (exists ((u1 (_ BitVec 8))) (and (E.Sem t1 x r i u1) (= x2 x) (= r2 u1) (= i2 i))))
        (($set_x t1) (exists ((u1 (_ BitVec 8))) (and (E.Sem t1 x r i u1) (= x2 u1) (= r2 r) (= i2 i))))
        ($dec_i (and (= x2 x) (= r2 r) (= i2 (bvsub i #x01))))))
      :input (x r i) :output (x2 r2 i2))
   (! (match term
       ((($const t1) (= val t1))
        ($i (= val i))
        ($0 (= val #x00))
        (($or_bits t1 t2)
          (exists ((u1 (_ BitVec 8)) (u2 (_ BitVec 8)))
            (and (E.Sem t1 x r i u1) (E.Sem t2 x r i u2) (= val (bvor u1 u2)))))
        (($<< t1 t2)
          (exists ((u1 (_ BitVec 8)) (u2 (_ BitVec 8)))
            (and (E.Sem t1 x r i u1) (E.Sem t2 x r i u2) (= val (bvshl u1 u2)))))
        ($r (= val r))
        (($& t1 t2)
          (exists ((u1 (_ BitVec 8)) (u2 (_ BitVec 8)))
            (and (E.Sem t1 x r i u1) (E.Sem t2 x r i u2) (= val (bvand u1 u2)))))
        ($x (= val x))
        (($>> t1 t2)
          (exists ((u1 (_ BitVec 8)) (u2 (_ BitVec 8)))
            (and (E.Sem t1 x r i u1) (E.Sem t2 x r i u2) (= val (bvlshr u1 u2)))))
        ($1 (= val #x01))))
      :input (x r i) :output (val))
   (! (match term
       ((($!= t1 t2)
          (exists ((u1 (_ BitVec 8)) (u2 (_ BitVec 8)))
            (and (E.Sem t1 x r i u1) (E.Sem t2 x r i u2) (= val (not (= u1 u2))))))))
      :input (x r i) :output (val))))

(synth-fun f () P
  ((Start P))
  ((Start P (($return
         ($seq
           ($set_i ($const (Constant (_ BitVec 8))))
           ($while
             ($!= $i $0)
             ($seq
               ($set_r
                 ($or_bits ($<< $r ($const (Constant (_ BitVec 8)))) ($& $x ($const (Constant (_ BitVec 8))))))
               ($seq ($set_x ($>> $x $1)) $dec_i))))
         $r)))))

(constraint
  (forall ((x (_ BitVec 8)))
    (exists ((res (_ BitVec 8)))
      (and
        (P.Sem f x res)
        (= ((_ extract 0 0) res) ((_ extract 7 7) x))
        (= ((_ extract 1 1) res) ((_ extract 6 6) x))
        (= ((_ extract 2 2) res) ((_ extract 5 5) x))
        (= ((_ extract 3 3) res) ((_ extract 4 4) x))
        (= ((_ extract 4 4) res) ((_ extract 3 3) x))
        (= ((_ extract 5 5) res) ((_ extract 2 2) x))
        (= ((_ extract 6 6) res) ((_ extract 1 1) x))
        (= ((_ extract 7 7) res) ((_ extract 0 0) x))))))

(check-synth)
