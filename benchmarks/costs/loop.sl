; Make x the next multiple of 2 from y on, by a loop, where a sum costs more than an assignment.
(set-feature :weights true)
(declare-term-types ((S 0) (E 0) (B 0))
  ((($while B S) ($seq S S) ($set_x E) ($set_y E)) (($x) ($y) ($0) ($1) ($+ E E) ($- E E)) (($< E E) ($!= E E))))
(define-funs-rec
  ((Run ((t S) (x Int) (y Int) (x2 Int) (y2 Int)) Bool)
   (Eval ((t E) (x Int) (y Int) (r Int)) Bool)
   (Test ((t B) (x Int) (y Int) (r Bool)) Bool))
  ((! (match t
     ((($while b s) (exists ((x1 Int) (y1 Int)) (and (Test b x y true) (Run s x y x1 y1) (Run t x1 y1 x2 y2)))
                    (and (Test b x y false) (= x2 x) (= y2 y)))
      (($seq a b) (exists ((x1 Int) (y1 Int)) (and (Run a x y x1 y1) (Run b x1 y1 x2 y2))))
      (($set_x e) (and (Eval e x y x2) (= y2 y)))
      (($set_y e) (and (Eval e x y y2) (= x2 x)))))
     :input (x y) :output (x2 y2))
   (! (match t
     (($x (= r x)) ($y (= r y)) ($0 (= r 0)) ($1 (= r 1))
      (($+ a b) (exists ((u Int) (v Int)) (and (Eval a x y u) (Eval b x y v) (= r (+ u v)))))
      (($- a b) (exists ((u Int) (v Int)) (and (Eval a x y u) (Eval b x y v) (= r (- u v)))))))
     :input (x y) :output (r))
   (! (match t
     ((($< a b) (exists ((u Int) (v Int)) (and (Eval a x y u) (Eval b x y v) (= r (< u v)))))
      (($!= a b) (exists ((u Int) (v Int)) (and (Eval a x y u) (Eval b x y v) (= r (distinct u v)))))))
     :input (x y) :output (r))))
(synth-fun f () S
  ((Stmt S) (Expr E) (Cond B))
  ((Stmt S ((! ($while Cond Stmt) :weight 4) ($seq Stmt Stmt) (! ($set_x Expr) :weight 1) (! ($set_y Expr) :weight 1)))
   (Expr E ($x $y $0 $1 (! ($+ Expr Expr) :weight 2) (! ($- Expr Expr) :weight 2)))
   (Cond B ((! ($< Expr Expr) :weight 1) (! ($!= Expr Expr) :weight 1)))))
(constraint (Run f 0 3 4 3))
(constraint (Run f 0 6 6 6))
(constraint (Run f 0 9 10 9))
(constraint (Run f 0 0 0 0))
(optimize-synth ((! (_ weight f) :min)))
