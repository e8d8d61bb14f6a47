; Put the surname first, with filters that only drop words.
; EXPECT: unrealizable
; WHY: The result of every filter is a subsequence of its input, and "Lovelace" comes after "Ada".
; Language: filters of a sequence of words. A rule that splits the sequence may do so anywhere.
(define-sort Words () (Seq String))
(declare-term-types ((Filter 0))
  ((($keep) ($nothing) ($drop String) ($take Int) ($after String) ($pipe Filter Filter) ($split Filter Filter))))
(define-funs-rec ((Gives ((t Filter) (words Words) (kept Words)) Bool))
  ((! (match t
     (($keep (= kept words))
      ($nothing (= kept (as seq.empty Words)))
      (($drop w)
        (and (= (seq.len words) 0) (= kept words))
        (exists ((x String) (xs Words) (ys Words))
          (and (= words (seq.++ (seq.unit x) xs)) (Gives t xs ys) (= kept (ite (= x w) ys (seq.++ (seq.unit x) ys))))))
      (($take n) (= kept (seq.extract words 0 n)))
      (($after w) (exists ((u Words)) (= words (seq.++ u (seq.unit w) kept))))
      (($pipe a b) (exists ((between Words)) (and (Gives a words between) (Gives b between kept))))
      (($split a b)
        (exists ((u Words) (v Words) (x Words) (y Words))
          (and (= words (seq.++ u v)) (Gives a u x) (Gives b v y) (= kept (seq.++ x y)))))))
     :input (words) :output (kept))))
(synth-fun f () Filter)
(constraint (Gives f (seq.++ (seq.unit "Dr") (seq.unit "Who")) (seq.unit "Who")))
(constraint (Gives f (seq.++ (seq.unit "Ms") (seq.unit "Ada") (seq.unit "Lovelace")) (seq.++ (seq.unit "Lovelace") (seq.unit "Ada"))))
(check-synth)
