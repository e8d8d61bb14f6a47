; Send the talkback microphone to the monitors, on a desk whose patches reach channels 0 to 2.
; EXPECT: unrealizable
; WHY: No patch reads channel 3, and the last two examples differ only there.
; Language: patches of a mixing desk, whose channels are the cells of an array. Gains are constants to be found.
(define-sort Desk () (Array Int Int))
(declare-term-types ((Patch 0) (Channel 0))
  ((($gain Channel Int) ($send Channel Channel) ($gate Channel Int Patch) ($chain Patch Patch)) (($left) ($right) ($monitor) ($talkback))))
(define-funs-rec
  ((Mixes ((t Patch) (dry Desk) (wet Desk)) Bool) (Index ((t Channel) (i Int)) Bool))
  ((! (match t
     ((($gain c k) (exists ((i Int)) (and (Index c i) (= wet (store dry i (* k (select dry i)))))))
      (($send c d) (exists ((i Int) (j Int)) (and (Index c i) (Index d j) (= wet (store dry j (+ (select dry i) (select dry j)))))))
      (($gate c k p)
        (exists ((i Int)) (and (Index c i) (> (select dry i) k) (Mixes p dry wet)))
        (exists ((i Int)) (and (Index c i) (<= (select dry i) k) (= wet dry))))
      (($chain p q) (exists ((between Desk)) (and (Mixes p dry between) (Mixes q between wet))))))
     :input (dry) :output (wet))
   (match t (($left (= i 0)) ($right (= i 1)) ($monitor (= i 2)) ($talkback (= i 3))))))
(synth-fun f () Patch ((P Patch) (C Channel))
  ((P Patch (($gain C (Constant Int)) ($send C C) ($gate C (Constant Int) P) ($chain P P))) (C Channel ($left $right $monitor))))
(define-fun desk ((a Int) (b Int) (c Int) (d Int)) Desk (store (store (store (store ((as const Desk) 0) 0 a) 1 b) 2 c) 3 d))
(constraint (Mixes f (desk 5 3 1 0) (desk 5 3 1 0)))
(constraint (Mixes f (desk 7 2 4 6) (desk 7 2 10 6)))
(constraint (Mixes f (desk 7 2 4 9) (desk 7 2 13 9)))
(check-synth)
