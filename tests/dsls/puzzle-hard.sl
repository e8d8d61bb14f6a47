; Reach one arrangement.
; EXPECT: realizable
; WITNESS: ((define-fun f () S ($seq $column ($seq $top ($seq $bottom ($seq $top ($seq $bottom ($seq $top ($seq $flip ($seq $bottom ($seq $bottom ($seq $top ($seq $top ($seq $top ($seq $flip ($seq $bottom ($seq $top ($seq $top ($seq $bottom ($seq $top ($seq $flip ($seq $bottom ($seq $column ($seq $bottom ($seq $bottom ($seq $top ($seq $top ($seq $bottom ($seq $bottom ($seq $bottom ($seq $column $bottom)))))))))))))))))))))))))))))))
; Language: a puzzle of two rings of six tiles.
(declare-term-types ((S 0)) ((($seq S S) ($top) ($bottom) ($column) ($flip))))

(define-funs-rec
  ((S.Sem ((t S) (a Int) (b Int) (c Int) (d Int) (e Int) (f Int) (g Int) (h Int) (i Int) (j Int) (k Int) (l Int)
          (a2 Int) (b2 Int) (c2 Int) (d2 Int) (e2 Int) (f2 Int) (g2 Int) (h2 Int) (i2 Int) (j2 Int) (k2 Int) (l2 Int)) Bool))
  ((! (match t
       ((($seq s u)
          (exists ((a1 Int) (b1 Int) (c1 Int) (d1 Int) (e1 Int) (f1 Int) (g1 Int) (h1 Int) (i1 Int) (j1 Int) (k1 Int) (l1 Int))
            (and (S.Sem s a b c d e f g h i j k l a1 b1 c1 d1 e1 f1 g1 h1 i1 j1 k1 l1) (S.Sem u a1 b1 c1 d1 e1 f1 g1 h1 i1 j1 k1 l1 a2 b2 c2 d2 e2 f2 g2 h2 i2 j2 k2 l2))))
        ($top (and (= a2 f) (= b2 a) (= c2 b) (= d2 c) (= e2 d) (= f2 e) (= g2 g) (= h2 h) (= i2 i) (= j2 j) (= k2 k) (= l2 l)))
        ($bottom (and (= a2 a) (= b2 b) (= c2 c) (= d2 d) (= e2 e) (= f2 f) (= g2 h) (= h2 i) (= i2 j) (= j2 k) (= k2 l) (= l2 g)))
        ($column (and (= a2 g) (= b2 b) (= c2 c) (= d2 d) (= e2 e) (= f2 f) (= g2 a) (= h2 h) (= i2 i) (= j2 j) (= k2 k) (= l2 l)))
        ($flip (and (= a2 a) (= b2 d) (= c2 c) (= d2 b) (= e2 e) (= f2 f) (= g2 g) (= h2 j) (= i2 i) (= j2 h) (= k2 k) (= l2 l)))))
      :input (a b c d e f g h i j k l) :output (a2 b2 c2 d2 e2 f2 g2 h2 i2 j2 k2 l2))))

(synth-fun f () S)

(constraint (S.Sem f 4 7 11 3 6 5 8 9 1 2 12 10 4 11 10 6 5 8 7 1 2 12 9 3))

(check-synth)
