; A time-of-use tariff, on a meter with one register.
; EXPECT: unrealizable
; WHY: The meter shows only the total. Examples 3 and 8 have the same total and the same days, and different bills.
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

(synth-fun f () Charge
  ((C Charge) (Q Quantity))
  ((C Charge (($fixed (Constant Int)) ($rate (Constant Int) Q) ($plus C C) ($at_least (Constant Int) C) ($at_most (Constant Int) C)))
   (Q Quantity ($total $days ($beyond (Constant Int) Q) ($up_to (Constant Int) Q)))))

(constraint (Charge.Sem f (reading 54 191 31) 6726))
(constraint (Charge.Sem f (reading 285 29 32) 11879))
(constraint (Charge.Sem f (reading 277 45 29) 11720))
(constraint (Charge.Sem f (reading 375 174 32) 17404))
(constraint (Charge.Sem f (reading 239 224 28) 13418))
(constraint (Charge.Sem f (reading 203 104 31) 10313))
(constraint (Charge.Sem f (reading 320 106 31) 14325))
(constraint (Charge.Sem f (reading 281 41 29) 11788))

(check-synth)
