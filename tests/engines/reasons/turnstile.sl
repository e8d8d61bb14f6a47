; A gate that opens on every fourth coin, from a controller with three states.
; EXPECT: unrealizable
; WHY: No coin, one, two and three coins must leave four different states.
; Language: Mealy machines as lists of transitions. The first that matches fires, and with none the machine stays and is silent.
(declare-datatypes ((Event 0) (Events 0) (Signals 0))
  (((coin) (push)) ((over) (then (event Event) (later Events))) ((quiet) (emit (signal String) (more Signals)))))
(declare-term-types ((Controller 0) (Table 0) (State 0) (Trigger 0))
  ((($controller Table)) (($otherwise_stay) ($on State Trigger State String Table)) (($s0) ($s1) ($s2) ($s3)) (($coin) ($push))))
(define-funs-rec
  ((Behaves ((t Controller) (events Events) (signals Signals)) Bool)
   (From ((t Table) (q Int) (events Events) (signals Signals)) Bool)
   (Fires ((t Table) (q Int) (e Event) (next Int) (said String)) Bool)
   (Number ((t State) (n Int)) Bool)
   (Names ((t Trigger) (e Event)) Bool))
  ((match t ((($controller table) (From table 0 events signals))))
   (match t
     (($otherwise_stay
        (and (= events over) (= signals quiet))
        (exists ((e Event) (es Events) (p Int) (s String) (ss Signals))
          (and (= events (then e es)) (Fires t q e p s) (From t p es ss) (= signals (emit s ss)))))
      (($on a b c d rest)
        (and (= events over) (= signals quiet))
        (exists ((e Event) (es Events) (p Int) (s String) (ss Signals))
          (and (= events (then e es)) (Fires t q e p s) (From t p es ss) (= signals (emit s ss)))))))
   (match t
     (($otherwise_stay (and (= next q) (= said "")))
      (($on source trigger target text rest)
        (exists ((p Int) (g Event))
          (and (Number source p) (Names trigger g) (and (= p q) (= g e)) (Number target next) (= said text)))
        (exists ((p Int) (g Event))
          (and (Number source p) (Names trigger g) (not (and (= p q) (= g e))) (Fires rest q e next said))))))
   (match t (($s0 (= n 0)) ($s1 (= n 1)) ($s2 (= n 2)) ($s3 (= n 3))))
   (match t (($coin (= e coin)) ($push (= e push))))))
(synth-fun f () Controller ((Gate Controller) (Rows Table) (Q State) (On Trigger))
  ((Gate Controller (($controller Rows)))
   (Rows Table ($otherwise_stay ($on Q On Q (Constant String) Rows)))
   (Q State ($s0 $s1 $s2))
   (On Trigger ($coin $push))))
(constraint (Behaves f (then push (then coin over)) (emit "locked" (emit "" quiet))))
(constraint (Behaves f (then coin (then push (then coin over))) (emit "" (emit "locked" (emit "" quiet)))))
(constraint (Behaves f (then coin (then coin (then coin (then coin (then coin over))))) (emit "" (emit "" (emit "" (emit "open" (emit "" quiet)))))))
(constraint (Behaves f (then coin (then coin (then push over))) (emit "" (emit "" (emit "locked" quiet)))))
(check-synth)
