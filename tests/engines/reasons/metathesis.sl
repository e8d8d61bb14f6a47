; Old English metathesis, by rules that only delete letters.
; EXPECT: unrealizable
; WHY: The result is always a subsequence of the word, and "r" and "i" change places.
; Language: rewriting rules that scan a word, split it or cut it. Letters and affixes are constants to be found.
(declare-term-types ((Rule 0) (Class 0)) ((($delete Class) ($between Class String Class) ($squeeze) ($cut String) ($then Rule Rule) ($strip Class)) (($vowel) ($is String) ($not Class))))
(define-fun rest ((w String)) String (str.substr w 1 (- (str.len w) 1)))
(define-funs-rec ((Apply ((t Rule) (w String) (r String)) Bool) (In ((t Class) (c String) (b Bool)) Bool))
 ((match t ((($delete k) (and (= w "") (= r ""))
     (exists ((b Bool) (s String)) (and (distinct w "") (In k (str.at w 0) b) (Apply t (rest w) s) (= r (ite b s (str.++ (str.at w 0) s))))))
   (($between k x l) (exists ((u String) (v String)) (and (= w (str.++ u x v)) (In k (str.at u (- (str.len u) 1)) true) (In l (str.at v 0) true) (= r (str.++ u v)))))
   ($squeeze (and (= w "") (= r "")) (exists ((s String)) (and (distinct w "") (Apply t (rest w) s) (= r (ite (= (str.at w 0) (str.at w 1)) s (str.++ (str.at w 0) s))))))
   (($cut x) (= r (str.replace w x "")))
   (($strip k) (exists ((b Bool)) (and (In k (str.at w (- (str.len w) 1)) b) (= r (ite b (str.substr w 0 (- (str.len w) 1)) w)))))
   (($then a b) (exists ((m String)) (and (Apply a w m) (Apply b m r))))))
  (match t (($vowel (= b (str.contains "aeiou" c))) (($is x) (= b (= c x))) (($not k) (exists ((u Bool)) (and (In k c u) (= b (not u)))))))))
(synth-fun f () Rule)
(constraint (Apply f "brid" "bird"))
(constraint (Apply f "hros" "hors"))
(constraint (Apply f "thridda" "third"))
(constraint (Apply f "sunne" "sun"))
(check-synth)
