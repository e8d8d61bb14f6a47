; Names that end in ".c", by patterns that are closed under reversal.
; EXPECT: unrealizable
; WHY: Each pattern that matches a name matches its mirror image, and "c.a" is that of "a.c".
; Language: patterns that consume a part of a name from a position on, in any of several ways.
(declare-term-types ((Glob 0) (Pattern 0))
  ((($whole Pattern)) (($char String) ($any) ($around Pattern Pattern) ($or Pattern Pattern) ($many Pattern))))
(define-funs-rec
  ((Matches ((t Glob) (name String)) Bool) (Consumes ((t Pattern) (name String) (from Int) (to Int)) Bool))
  ((! (match t ((($whole p) (Consumes p name 0 (str.len name))))) :input (name))
   (! (match t
     ((($char c) (and (< from (str.len name)) (= (str.at name from) c) (= to (+ from 1))))
      ($any (and (< from (str.len name)) (= to (+ from 1))))
      (($around edge middle)
        (exists ((i Int) (j Int)) (and (Consumes edge name from i) (Consumes middle name i j) (Consumes edge name j to))))
      (($or p q) (Consumes p name from to) (Consumes q name from to))
      (($many p) (= to from) (exists ((i Int)) (and (Consumes p name from i) (> i from) (Consumes t name i to))))))
     :input (name from) :output (to))))
(synth-fun f () Glob)
(constraint (Matches f "a.c"))
(constraint (Matches f "io.c"))
(constraint (not (Matches f "a.h")))
(constraint (not (Matches f "c.a")))
(check-synth)
