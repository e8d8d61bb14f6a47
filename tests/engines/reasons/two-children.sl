; Those who have at least two children, in a logic that cannot count.
; EXPECT: unrealizable
; WHY: Person 0 of the first family has one child and person 0 of the second has two, all alike, so the two are bisimilar.
; Language: concepts of a description logic over four people. A set has a bit for each, and row i of a role's matrix has the successors of i.
(define-sort People () (_ BitVec 4))
(declare-datatypes ((World 0)) (((world (female People) (child (_ BitVec 16))))))
(define-fun meets ((row People) (s People)) (_ BitVec 1) (ite (= (bvand row s) #x0) #b0 #b1))
(define-fun before ((m (_ BitVec 16)) (s People)) People
  (concat (meets ((_ extract 15 12) m) s) (meets ((_ extract 11 8) m) s) (meets ((_ extract 7 4) m) s) (meets ((_ extract 3 0) m) s)))
(declare-term-types ((Concept 0) (Role 0))
  ((($anyone) ($female) ($not Concept) ($and Concept Concept) ($some Role Concept) ($only Role Concept))
   (($child) ($chain Role Role) ($either Role Role))))
(define-fun through ((row People) (m (_ BitVec 16))) People
  (bvor (ite (= ((_ extract 0 0) row) #b1) ((_ extract 3 0) m) #x0) (ite (= ((_ extract 1 1) row) #b1) ((_ extract 7 4) m) #x0)
        (ite (= ((_ extract 2 2) row) #b1) ((_ extract 11 8) m) #x0) (ite (= ((_ extract 3 3) row) #b1) ((_ extract 15 12) m) #x0)))
(define-funs-rec
  ((Members ((t Concept) (w World) (s People)) Bool) (Pairs ((t Role) (w World) (m (_ BitVec 16))) Bool))
  ((match t
     (($anyone (= s #xf))
      ($female (= s (female w)))
      (($not c) (exists ((u People)) (and (Members c w u) (= s (bvnot u)))))
      (($and c d) (exists ((u People) (v People)) (and (Members c w u) (Members d w v) (= s (bvand u v)))))
      (($some r c) (exists ((m (_ BitVec 16)) (u People)) (and (Pairs r w m) (Members c w u) (= s (before m u)))))
      (($only r c) (exists ((m (_ BitVec 16)) (u People)) (and (Pairs r w m) (Members c w u) (= s (bvnot (before m (bvnot u)))))))))
   (match t
     (($child (= m (child w)))
      (($chain p q)
        (exists ((a (_ BitVec 16)) (b (_ BitVec 16)))
          (and (Pairs p w a) (Pairs q w b)
               (= m (concat (through ((_ extract 15 12) a) b) (through ((_ extract 11 8) a) b)
                            (through ((_ extract 7 4) a) b) (through ((_ extract 3 0) a) b))))))
      (($either p q) (exists ((a (_ BitVec 16)) (b (_ BitVec 16))) (and (Pairs p w a) (Pairs q w b) (= m (bvor a b)))))))))
(synth-fun f () Concept)
(constraint (Members f (world #b0101 #x0c86) #b0101))
(constraint (Members f (world #b1001 #x0082) #b0000))
(constraint (Members f (world #b0110 #x00c2) #b0010))
(constraint (Members f (world #b1001 #x0886) #b0001))
(check-synth)
