; Numbers that each end in a comma, which becomes a space.
; EXPECT: realizable
; WITNESS: ((define-fun f () M ($main ($many ($then $digit ($then ($many $digit) ($then ($skip $comma) $emit_space)))))))
; Language: nondeterministic parser combinators that translate what they read. A parse must use up the text.
(declare-term-types ((M 0) (P 0))
  ((($main P)) (($then P P) ($or P P) ($many P) ($skip P) ($digit) ($letter) ($comma) ($minus) ($emit_space))))
(define-fun one ((s String) (among String) (rest String) (out String)) Bool
  (and (> (str.len s) 0) (= out (str.at s 0)) (str.contains among out) (= rest (str.substr s 1 (str.len s)))))
(define-funs-rec
  ((Parse ((t M) (s String) (out String)) Bool) (Step ((t P) (s String) (rest String) (out String)) Bool))
  ((! (match t ((($main p) (Step p s "" out)))) :input (s) :output (out))
   (! (match t (
     (($then a b) (exists ((m String) (u String) (v String)) (and (Step a s m u) (Step b m rest v) (= out (str.++ u v)))))
     (($or a b) (Step a s rest out) (Step b s rest out))
     (($many a) (and (= rest s) (= out ""))
       (exists ((m String) (u String) (v String))
         (and (Step a s m u) (< (str.len m) (str.len s)) (Step t m rest v) (= out (str.++ u v)))))
     (($skip a) (exists ((u String)) (and (Step a s rest u) (= out ""))))
     ($digit (one s "0123456789" rest out)) ($letter (one s "abcxyz" rest out))
     ($comma (one s "," rest out)) ($minus (one s "-" rest out))
     ($emit_space (and (= rest s) (= out " "))))) :input (s) :output (rest out))))
(synth-fun f () M)
(constraint (Parse f "1," "1 "))
(constraint (Parse f "12,3," "12 3 "))
(constraint (Parse f "4,567,8," "4 567 8 "))
(constraint (not (exists ((out String)) (Parse f "," out))))
(constraint (not (exists ((out String)) (Parse f "1" out))))
(constraint (not (exists ((out String)) (Parse f "1,,2," out))))
(constraint (not (exists ((out String)) (Parse f "a," out))))
(constraint (not (exists ((out String)) (Parse f "1,2" out))))
(constraint (Parse f "" ""))
(check-synth)
