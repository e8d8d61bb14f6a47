; 53 cents a day, 34 for each kWh at peak times and 17 otherwise.
; EXPECT: realizable
; WITNESS: ((define-fun f () Charge ($plus ($rate 53 $days) ($plus ($rate 34 $peak) ($rate 17 $offpeak)))))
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

(constraint (Charge.Sem f (reading 114 45 33) 6390))
(constraint (Charge.Sem f (reading 416 81 31) 17164))
(constraint (Charge.Sem f (reading 131 191 28) 9185))
(constraint (Charge.Sem f (reading 325 208 31) 16229))
(constraint (Charge.Sem f (reading 353 269 32) 18271))
(constraint (Charge.Sem f (reading 396 160 31) 17827))
(constraint (Charge.Sem f (reading 94 132 28) 6924))
(constraint (Charge.Sem f (reading 419 182 29) 18877))
(constraint (Charge.Sem f (reading 38 87 29) 4308))
(constraint (Charge.Sem f (reading 206 139 32) 11063))
(constraint (Charge.Sem f (reading 18 246 32) 6490))
(constraint (Charge.Sem f (reading 116 9 30) 5687))

(check-synth)
