; Surname in capitals, a space, and the first three letters of the last word, capitalised.
; EXPECT: realizable
; WITNESS: ((define-fun f () S ($seq ($while $is_letter $delete) ($seq $delete ($seq ($while $is_letter ($seq $upper $right)) ($seq $right ($seq ($while ($not $is_letter) $delete) ($seq $upper ($seq $right ($seq $right ($seq $right ($while ($not $at_end) $delete))))))))))))
; Language: a text with a cursor, which stands on a character or at the end.
(declare-term-types
  ((S 0) (B 0))
  ((($seq S S) ($while B S) ($if B S S) ($right) ($left) ($delete) ($upper) ($lower))
   (($not B) ($at_end) ($at_start) ($is_letter) ($is_upper) ($is_digit) ($is_space))))

(define-fun put ((s String) (i Int) (c Int)) String
  (str.++ (str.substr s 0 i) (str.from_code c) (str.substr s (+ i 1) (str.len s))))
(define-fun within ((s String) (i Int) (low Int) (high Int)) Bool (<= low (str.to_code (str.at s i)) high))

(define-funs-rec
  ((S.Sem ((t S) (s String) (i Int) (s2 String) (i2 Int)) Bool)
   (B.Sem ((t B) (s String) (i Int) (r Bool)) Bool))
  ((! (match t
       ((($seq a b) (exists ((m String) (j Int)) (and (S.Sem a s i m j) (S.Sem b m j s2 i2))))
        (($while b a)
          (and (B.Sem b s i false) (= s2 s) (= i2 i))
          (exists ((m String) (j Int)) (and (B.Sem b s i true) (S.Sem a s i m j) (S.Sem t m j s2 i2))))
        (($if c a b) (and (B.Sem c s i true) (S.Sem a s i s2 i2)) (and (B.Sem c s i false) (S.Sem b s i s2 i2)))
        ($right (and (< i (str.len s)) (= s2 s) (= i2 (+ i 1))))
        ($left (and (> i 0) (= s2 s) (= i2 (- i 1))))
        ($delete (and (< i (str.len s)) (= s2 (str.++ (str.substr s 0 i) (str.substr s (+ i 1) (str.len s)))) (= i2 i)))
        ($upper (and (= s2 (ite (within s i 97 122) (put s i (- (str.to_code (str.at s i)) 32)) s)) (= i2 i)))
        ($lower (and (= s2 (ite (within s i 65 90) (put s i (+ (str.to_code (str.at s i)) 32)) s)) (= i2 i)))))
      :input (s i) :output (s2 i2))
   (! (match t
       ((($not b) (exists ((v Bool)) (and (B.Sem b s i v) (= r (not v)))))
        ($at_end (= r (= i (str.len s))))
        ($at_start (= r (= i 0)))
        ($is_letter (= r (or (within s i 65 90) (within s i 97 122))))
        ($is_upper (= r (within s i 65 90)))
        ($is_digit (= r (within s i 48 57)))
        ($is_space (= r (= (str.at s i) " ")))))
      :input (s i) :output (r))))

(synth-fun f () S)

(constraint (exists ((o1 Int)) (S.Sem f "james earl 1931 actor" 0 "EARL Act" o1)))
(constraint (exists ((o1 Int)) (S.Sem f "ada king 36 countess" 0 "KING Cou" o1)))
(constraint (exists ((o1 Int)) (S.Sem f "grace hopper 85 admiral" 0 "HOPPER Adm" o1)))
(constraint (exists ((o1 Int)) (S.Sem f "al khwarizmi 780 scholar" 0 "KHWARIZMI Sch" o1)))
(constraint (exists ((o1 Int)) (S.Sem f "emmy noether 53 algebraist" 0 "NOETHER Alg" o1)))

(check-synth)
