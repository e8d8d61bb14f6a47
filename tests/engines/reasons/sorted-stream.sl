; Sort a stream, with operators that only drop items.
; EXPECT: unrealizable
; WHY: The result is always a subsequence of the input, and 2 comes after 3 there.
; Language: pipelines over a sequence of numbers. Thresholds and counts are constants to be found.
(define-sort L () (Seq Int))
(define-fun rest ((w L)) L (seq.extract w 1 (- (seq.len w) 1)))
(declare-term-types ((Op 0)) ((($above Int) ($take Int) ($skip Int) ($changes) ($pipe Op Op))))
(define-funs-rec ((Flows ((t Op) (xs L) (ys L)) Bool))
 ((match t ((($above k) (and (= (seq.len xs) 0) (= ys xs))
     (exists ((s L)) (and (> (seq.len xs) 0) (Flows t (rest xs) s) (= ys (ite (> (seq.nth xs 0) k) (seq.++ (seq.unit (seq.nth xs 0)) s) s)))))
   (($take n) (= ys (seq.extract xs 0 n)))
   (($skip n) (= ys (seq.extract xs n (seq.len xs))))
   ($changes (and (<= (seq.len xs) 1) (= ys xs))
     (exists ((s L)) (and (> (seq.len xs) 1) (Flows t (rest xs) s) (= ys (ite (= (seq.nth xs 0) (seq.nth xs 1)) s (seq.++ (seq.extract xs 0 1) s))))))
   (($pipe a b) (exists ((m L)) (and (Flows a xs m) (Flows b m ys))))))))
(synth-fun f () Op)
(constraint (Flows f (seq.++ (seq.unit 1) (seq.unit 4) (seq.unit 6)) (seq.++ (seq.unit 1) (seq.unit 4) (seq.unit 6))))
(constraint (Flows f (seq.++ (seq.unit 3) (seq.unit 9) (seq.unit 2) (seq.unit 7)) (seq.++ (seq.unit 2) (seq.unit 3) (seq.unit 7) (seq.unit 9))))
(constraint (Flows f (seq.++ (seq.unit 5) (seq.unit 5) (seq.unit 8) (seq.unit 1) (seq.unit 3)) (seq.++ (seq.unit 1) (seq.unit 3) (seq.unit 5) (seq.unit 5) (seq.unit 8))))
(check-synth)
