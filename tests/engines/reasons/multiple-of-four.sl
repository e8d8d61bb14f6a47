; Words with a multiple of four letters "a", by a nondeterministic automaton with three states.
; EXPECT: unrealizable
; WHY: A run on "aaaa" comes to some state twice, so a shorter word is accepted too.
; Language: automata as a set of edges, and a set of final states as bits. States and letters are constants to be found.
(declare-term-types ((M 0) (T 0)) ((($nfa T (_ BitVec 3))) (($edge Int String Int) ($both T T))))
(define-funs-rec ((Acc ((t M) (w String)) Bool) (Go ((t M) (q Int) (w String)) Bool) (Edge ((t T) (q Int) (c String) (p Int)) Bool))
 ((match t ((($nfa e fin) (Go t 0 w))))
  (match t ((($nfa e fin) (and (= w "") (= #b1 (ite (= q 0) ((_ extract 0 0) fin) (ite (= q 1) ((_ extract 1 1) fin) ((_ extract 2 2) fin)))))
    (exists ((p Int)) (and (distinct w "") (<= 0 p) (<= p 2) (Edge e q (str.at w 0) p) (Go t p (str.substr w 1 (str.len w))))))))
  (match t ((($edge a x b) (and (= q a) (= c x) (= p b))) (($both a b) (Edge a q c p) (Edge b q c p))))))
(synth-fun f () M)
(constraint (Acc f ""))
(constraint (not (Acc f "a")))
(constraint (not (Acc f "aa")))
(constraint (not (Acc f "aaa")))
(constraint (Acc f "aaaa"))
(constraint (not (Acc f "aaaaa")))
(constraint (not (Acc f "aaaaaa")))
(constraint (not (Acc f "aaaaaaa")))
(constraint (Acc f "b"))
(constraint (not (Acc f "abab")))
(constraint (Acc f "abaaba"))
(check-synth)
