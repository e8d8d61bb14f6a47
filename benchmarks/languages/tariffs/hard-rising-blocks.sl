; 41 cents a day and 22 for each kWh, with 9 more for each beyond 350, and a least bill of 60.00.
; EXPECT: realizable
; WITNESS: ((define-fun f () Charge ($at_least 6000 ($plus ($rate 41 $days) ($plus ($rate 22 $total) ($rate 9 ($beyond 350 $total)))))))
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

(constraint (Charge.Sem f (reading 233 281 31) 14055))
(constraint (Charge.Sem f (reading 10 32 33) 6000))
(constraint (Charge.Sem f (reading 343 80 31) 11234))
(constraint (Charge.Sem f (reading 401 224 29) 17414))
(constraint (Charge.Sem f (reading 293 137 29) 11369))
(constraint (Charge.Sem f (reading 312 246 32) 15460))
(constraint (Charge.Sem f (reading 366 106 32) 12794))
(constraint (Charge.Sem f (reading 30 243 29) 7195))
(constraint (Charge.Sem f (reading 123 287 31) 10831))
(constraint (Charge.Sem f (reading 241 218 31) 12350))
(constraint (Charge.Sem f (reading 88 233 31) 8333))
(constraint (Charge.Sem f (reading 66 131 29) 6000))
(constraint (Charge.Sem f (reading 331 254 32) 16297))
(constraint (Charge.Sem f (reading 353 269 30) 17362))
(constraint (Charge.Sem f (reading 12 218 29) 6249))
(constraint (Charge.Sem f (reading 294 89 28) 9871))
(constraint (Charge.Sem f (reading 99 270 30) 9519))
(constraint (Charge.Sem f (reading 95 11 33) 6000))
(constraint (Charge.Sem f (reading 180 145 28) 8298))
(constraint (Charge.Sem f (reading 77 126 33) 6000))

(check-synth)
