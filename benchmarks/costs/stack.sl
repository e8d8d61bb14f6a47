; Replace x on top of a stack by 2x² + 2x, in the fewest cycles.
(set-feature :weights true)
(declare-datatypes ((IList 0)) (((nil) (cons (hd Int) (tl IList)))))

(declare-term-types
  ((P 0))
  ((($seq P P) ($two) ($dup) ($drop) ($swap) ($over) ($rot) ($add) ($sub) ($mul))))

(define-funs-rec
  ((P.Sem ((t P) (s IList) (r IList)) Bool))
  ((! (match t
       ((($seq a b)
          (exists ((m IList)) (and (P.Sem a s m) (P.Sem b m r))))
        ($two (= r (cons 2 s)))
        ($dup (exists ((x Int) (rest IList)) (and (= s (cons x rest)) (= r (cons x (cons x rest))))))
        ($drop (exists ((x Int) (rest IList)) (and (= s (cons x rest)) (= r rest))))
        ($swap (exists ((x Int) (y Int) (rest IList)) (and (= s (cons x (cons y rest))) (= r (cons y (cons x rest))))))
        ($over (exists ((x Int) (y Int) (rest IList)) (and (= s (cons x (cons y rest))) (= r (cons y (cons x (cons y rest)))))))
        ($rot (exists ((x Int) (y Int) (z Int) (rest IList)) (and (= s (cons x (cons y (cons z rest)))) (= r (cons z (cons x (cons y rest)))))))
        ($add (exists ((x Int) (y Int) (rest IList)) (and (= s (cons x (cons y rest))) (= r (cons (+ y x) rest)))))
        ($sub (exists ((x Int) (y Int) (rest IList)) (and (= s (cons x (cons y rest))) (= r (cons (- y x) rest)))))
        ($mul (exists ((x Int) (y Int) (rest IList)) (and (= s (cons x (cons y rest))) (= r (cons (* y x) rest)))))))
      :input (s) :output (r))))

(synth-fun f () P
  ((Start P) (Word P))
  ((Start P (($seq Word Start) Word))
   (Word P ((! $two :weight 1) (! $dup :weight 1) (! $drop :weight 1) (! $swap :weight 4) (! $over :weight 1)
            (! $rot :weight 6) (! $add :weight 1) (! $sub :weight 1) (! $mul :weight 3)))))

(constraint (P.Sem f (cons 3 nil) (cons 24 nil)))
(constraint (P.Sem f (cons 7 (cons 2 nil)) (cons 112 (cons 2 nil))))
(constraint (P.Sem f (cons (- 5) nil) (cons 40 nil)))
(optimize-synth ((! (_ weight f) :min)))
