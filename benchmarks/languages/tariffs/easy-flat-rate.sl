; A monthly fee of 9.50, and 28 cents for each kWh.
; EXPECT: realizable
; WITNESS: ((define-fun f () Charge ($plus ($fixed 950) ($rate 28 $total))))
; Language: electricity tariffs, which turn a meter reading (kWh at peak and off-peak times, and the days billed) into cents. Rates, allowances and caps are constants to be found.
(declare-datatypes ((Reading 0)) (((reading (peak Int) (offpeak Int) (days Int)))))

(declare-term-types
  ((Charge 0) (Quantity 0))
  ((($fixed Int) ($rate Int Quantity) ($plus Charge Charge) ($at_least Int Charge) ($at_most Int Charge))
   (($peak) ($offpeak) ($total) ($days) ($beyond Int Quantity) ($up_to Int Quantity))))

(define-funs-rec
  ((Charge.Sem ((t Charge) (m Reading) (cents Int)) Bool)
   (Quantity.Sem ((t Quantity) (m Reading) (units Int)) Bool))
  ((! (match t
       ((($fixed k) (= cents k))
        (($rate k q) (exists ((n Int)) (and (Quantity.Sem q m n) (= cents (* k n)))))
        (($plus a b) (exists ((u Int) (v Int)) (and (Charge.Sem a m u) (Charge.Sem b m v) (= cents (+ u v)))))
        (($at_least k a) (exists ((u Int)) (and (Charge.Sem a m u) (= cents (ite (< u k) k u)))))
        (($at_most k a) (exists ((u Int)) (and (Charge.Sem a m u) (= cents (ite (> u k) k u)))))))
      :input (m) :output (cents))
   (! (match t
       (($peak (= units (peak m)))
        ($offpeak (= units (offpeak m)))
        ($total (= units (+ (peak m) (offpeak m))))
        ($days (= units (days m)))
        (($beyond k q) (exists ((n Int)) (and (Quantity.Sem q m n) (= units (ite (> n k) (- n k) 0)))))
        (($up_to k q) (exists ((n Int)) (and (Quantity.Sem q m n) (= units (ite (> n k) k n)))))))
      :input (m) :output (units))))

(synth-fun f () Charge)

(constraint (Charge.Sem f (reading 294 238 33) 15846))
(constraint (Charge.Sem f (reading 153 207 30) 11030))
(constraint (Charge.Sem f (reading 178 235 28) 12514))
(constraint (Charge.Sem f (reading 78 26 31) 3862))
(constraint (Charge.Sem f (reading 213 283 30) 14838))
(constraint (Charge.Sem f (reading 213 25 30) 7614))
(constraint (Charge.Sem f (reading 346 247 32) 17554))
(constraint (Charge.Sem f (reading 38 92 32) 4590))

(check-synth)
