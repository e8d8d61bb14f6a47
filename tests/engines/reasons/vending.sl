; Sell at 20 cents and refund on request, with a controller of three modes.
; EXPECT: unrealizable
; WHY: A credit of 0, 5, 10 and 15 cents is refunded differently, so each needs a mode of its own.
; Language: controllers with a handler for each mode. Coins and replies are constants to be found.
(declare-term-types ((Controller 0) (Handler 0))
  ((($modes Handler Handler Handler)) (($reply Int Int) ($stay Int) ($on Int Handler Handler) ($below Int Handler Handler))))
(define-funs-rec
  ((Serves ((t Controller) (coins (Seq Int)) (replies (Seq Int))) Bool)
   (From ((t Controller) (mode Int) (coins (Seq Int)) (replies (Seq Int))) Bool)
   (Handles ((t Handler) (mode Int) (coin Int) (next Int) (reply Int)) Bool))
  ((match t ((($modes a b c) (From t 0 coins replies))))
   (match t
     ((($modes a b c)
        (and (= (seq.len coins) 0) (= replies (as seq.empty (Seq Int))))
        (exists ((coin Int) (next Int) (reply Int) (later (Seq Int)))
          (and (> (seq.len coins) 0) (= coin (seq.nth coins 0))
               (or (and (= mode 0) (Handles a mode coin next reply))
                   (and (= mode 1) (Handles b mode coin next reply))
                   (and (= mode 2) (Handles c mode coin next reply)))
               (From t next (seq.extract coins 1 (- (seq.len coins) 1)) later)
               (= replies (seq.++ (seq.unit reply) later)))))))
   (match t
     ((($reply r m) (and (<= 0 m) (<= m 2) (= next m) (= reply r)))
      (($stay r) (and (= next mode) (= reply r)))
      (($on k a b) (and (= coin k) (Handles a mode coin next reply)) (and (distinct coin k) (Handles b mode coin next reply)))
      (($below k a b) (and (< coin k) (Handles a mode coin next reply)) (and (>= coin k) (Handles b mode coin next reply)))))))
(synth-fun f () Controller)
(constraint (Serves f (seq.++ (seq.unit 5) (seq.unit 0) (seq.unit 5) (seq.unit 5) (seq.unit 0)) (seq.++ (seq.unit 0) (seq.unit 5) (seq.unit 0) (seq.unit 0) (seq.unit 10))))
(constraint (Serves f (seq.++ (seq.unit 5) (seq.unit 5) (seq.unit 5) (seq.unit 0) (seq.unit 10) (seq.unit 0)) (seq.++ (seq.unit 0) (seq.unit 0) (seq.unit 0) (seq.unit 15) (seq.unit 0) (seq.unit 10))))
(constraint (Serves f (seq.++ (seq.unit 10) (seq.unit 10) (seq.unit 5) (seq.unit 5) (seq.unit 10)) (seq.++ (seq.unit 0) (seq.unit 100) (seq.unit 0) (seq.unit 0) (seq.unit 100))))
(constraint (Serves f (seq.++ (seq.unit 5) (seq.unit 10) (seq.unit 5) (seq.unit 0)) (seq.++ (seq.unit 0) (seq.unit 0) (seq.unit 100) (seq.unit 0))))
(constraint (Serves f (seq.++ (seq.unit 10) (seq.unit 5) (seq.unit 0) (seq.unit 0) (seq.unit 5)) (seq.++ (seq.unit 0) (seq.unit 0) (seq.unit 15) (seq.unit 0) (seq.unit 0))))
(constraint (Serves f (seq.++ (seq.unit 5) (seq.unit 5) (seq.unit 5) (seq.unit 5) (seq.unit 10) (seq.unit 0)) (seq.++ (seq.unit 0) (seq.unit 0) (seq.unit 0) (seq.unit 100) (seq.unit 0) (seq.unit 10))))
(constraint (Serves f (seq.++ (seq.unit 0) (seq.unit 10) (seq.unit 5) (seq.unit 10) (seq.unit 5) (seq.unit 0)) (seq.++ (seq.unit 0) (seq.unit 0) (seq.unit 0) (seq.unit 100) (seq.unit 0) (seq.unit 5))))
(constraint (Serves f (seq.++ (seq.unit 10) (seq.unit 0) (seq.unit 5) (seq.unit 5) (seq.unit 5) (seq.unit 0)) (seq.++ (seq.unit 0) (seq.unit 10) (seq.unit 0) (seq.unit 0) (seq.unit 0) (seq.unit 15))))
(check-synth)
