; Move a tune into C major, with operations that know no absolute pitch.
; EXPECT: unrealizable
; WHY: Every operation commutes with transposition. The second tune is the first a tone higher, and both should give the same.
; Language: transformations of a melody, which is a sequence of MIDI pitches.
(define-sort Tune () (Seq Int))
(define-fun rest ((s Tune)) Tune (seq.extract s 1 (- (seq.len s) 1)))
(declare-term-types ((Motif 0)) ((($theme) ($up Int Motif) ($backward Motif) ($follow Motif Motif) ($tail Motif))))
(define-funs-rec
  ((Plays ((t Motif) (theme Tune) (notes Tune)) Bool) (Maps ((t Motif) (from Tune) (to Tune)) Bool))
  ((! (match t
     (($theme (= notes theme))
      (($up k m) (exists ((s Tune)) (and (Plays m theme s) (Maps t s notes))))
      (($backward m) (exists ((s Tune)) (and (Plays m theme s) (Maps t s notes))))
      (($follow m n) (exists ((s Tune) (u Tune)) (and (Plays m theme s) (Plays n theme u) (= notes (seq.++ s u)))))
      (($tail m) (exists ((s Tune)) (and (Plays m theme s) (= notes (rest s)))))))
     :input (theme) :output (notes))
   (! (match t
     (($theme false)
      (($up k m)
        (and (= (seq.len from) 0) (= to from))
        (exists ((s Tune)) (and (> (seq.len from) 0) (Maps t (rest from) s) (= to (seq.++ (seq.unit (+ (seq.nth from 0) k)) s)))))
      (($backward m)
        (and (= (seq.len from) 0) (= to from))
        (exists ((s Tune)) (and (> (seq.len from) 0) (Maps t (rest from) s) (= to (seq.++ s (seq.unit (seq.nth from 0)))))))
      (($follow m n) false)
      (($tail m) false)))
     :input (from) :output (to))))
(synth-fun f () Motif)
(define-fun tune ((a Int) (b Int) (c Int)) Tune (seq.++ (seq.unit a) (seq.unit b) (seq.unit c)))
(constraint (Plays f (tune 62 66 69) (tune 60 64 67)))
(constraint (Plays f (tune 67 69 71) (tune 60 62 64)))
(constraint (Plays f (tune 64 68 71) (tune 60 64 67)))
(check-synth)
