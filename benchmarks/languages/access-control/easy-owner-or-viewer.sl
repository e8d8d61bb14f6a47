; The owner and the viewers of a document may read it.
; EXPECT: realizable
; WITNESS: ((define-fun f () Permission ($union ($direct ($named "owner")) ($direct ($named "viewer")))))
; Language: relationship-based access control. A store holds facts (object, relation, subject) about the entities 0 to 9, and a permission says who may act on an object. The names of the relations are constants to be found.
(declare-datatypes ((Store 0)) (((empty) (fact (object Int) (relation String) (subject Int) (rest Store)))))

(declare-term-types
  ((Permission 0) (Relation 0))
  ((($direct Relation) ($via Relation Permission) ($union Permission Permission) ($both Permission Permission) ($unless Permission Relation))
   (($named String))))

(define-funs-rec
  ((Allows ((t Permission) (facts Store) (item Int) (user Int)) Bool)
   (Stored ((t Relation) (facts Store) (from Int) (to Int) (r Bool)) Bool))
  ((match t
     ((($direct link) (Stored link facts item user true))
      (($via link p) ; link->p: some entity that the item is linked to grants p.
        (exists ((other Int)) (and (<= 0 other) (<= other 9) (Stored link facts item other true) (Allows p facts other user))))
      (($union p q)
        (Allows p facts item user)
        (Allows q facts item user))
      (($both p q) (and (Allows p facts item user) (Allows q facts item user)))
      (($unless p link) (and (Allows p facts item user) (Stored link facts item user false)))))
   (match t
     ((($named name)
        (and (= facts empty) (= r false))
        (exists ((later Bool))
          (and ((_ is fact) facts) (Stored t (rest facts) from to later)
               (= r (or later (and (= (object facts) from) (= (relation facts) name) (= (subject facts) to)))))))))))

(define-fun store0 () Store (fact 4 "admin" 8 (fact 1 "viewer" 6 (fact 1 "banned" 9 (fact 2 "team" 4 (fact 3 "owner" 9 (fact 3 "viewer" 9 (fact 0 "banned" 8 (fact 0 "parent" 3 (fact 1 "parent" 3 (fact 5 "member" 6 (fact 2 "owner" 7 (fact 5 "member" 7 (fact 0 "viewer" 6 (fact 0 "owner" 6 (fact 4 "member" 6 (fact 5 "admin" 8 (fact 2 "viewer" 6 (fact 4 "member" 8 (fact 1 "owner" 9 (fact 3 "team" 5 empty)))))))))))))))))))))
(define-fun store1 () Store (fact 4 "member" 9 (fact 0 "owner" 6 (fact 0 "banned" 7 (fact 5 "member" 9 (fact 4 "admin" 8 (fact 0 "viewer" 8 (fact 4 "member" 8 (fact 1 "viewer" 8 (fact 2 "viewer" 6 (fact 1 "parent" 3 (fact 0 "parent" 3 (fact 3 "team" 5 (fact 2 "owner" 6 (fact 2 "team" 4 (fact 5 "member" 8 (fact 1 "banned" 6 (fact 3 "viewer" 6 (fact 5 "admin" 9 (fact 3 "owner" 9 (fact 1 "owner" 9 empty)))))))))))))))))))))
(define-fun store2 () Store (fact 0 "banned" 9 (fact 2 "team" 5 (fact 3 "owner" 9 (fact 5 "admin" 6 (fact 4 "admin" 7 (fact 1 "viewer" 9 (fact 5 "member" 9 (fact 2 "owner" 8 (fact 0 "viewer" 6 (fact 4 "member" 6 (fact 0 "owner" 9 (fact 3 "team" 4 (fact 4 "member" 9 (fact 0 "parent" 2 (fact 2 "viewer" 7 (fact 1 "banned" 7 (fact 1 "owner" 8 (fact 1 "parent" 2 (fact 5 "member" 8 (fact 3 "viewer" 8 empty)))))))))))))))))))))
(define-fun store3 () Store (fact 3 "viewer" 9 (fact 4 "member" 7 (fact 5 "member" 8 (fact 4 "member" 8 (fact 3 "team" 5 (fact 0 "owner" 8 (fact 5 "member" 6 (fact 1 "banned" 8 (fact 2 "viewer" 8 (fact 0 "parent" 3 (fact 2 "owner" 9 (fact 0 "banned" 6 (fact 0 "viewer" 8 (fact 2 "team" 5 (fact 1 "owner" 6 (fact 1 "parent" 2 (fact 5 "admin" 7 (fact 1 "viewer" 9 (fact 3 "owner" 8 (fact 4 "admin" 9 empty)))))))))))))))))))))

(synth-fun f () Permission)

(constraint (Allows f store0 0 6))
(constraint (not (Allows f store0 0 7)))
(constraint (not (Allows f store0 0 8)))
(constraint (not (Allows f store0 0 9)))
(constraint (Allows f store0 1 6))
(constraint (not (Allows f store0 1 7)))
(constraint (not (Allows f store0 1 8)))
(constraint (Allows f store0 1 9))
(constraint (Allows f store1 0 6))
(constraint (not (Allows f store1 0 7)))
(constraint (Allows f store1 0 8))
(constraint (not (Allows f store1 0 9)))
(constraint (not (Allows f store1 1 6)))
(constraint (not (Allows f store1 1 7)))
(constraint (Allows f store1 1 8))
(constraint (Allows f store1 1 9))
(constraint (Allows f store2 0 6))
(constraint (not (Allows f store2 0 7)))
(constraint (not (Allows f store2 0 8)))
(constraint (Allows f store2 0 9))
(constraint (not (Allows f store2 1 6)))
(constraint (not (Allows f store2 1 7)))
(constraint (Allows f store2 1 8))
(constraint (Allows f store2 1 9))
(constraint (not (Allows f store3 0 6)))
(constraint (not (Allows f store3 0 7)))
(constraint (Allows f store3 0 8))
(constraint (not (Allows f store3 0 9)))
(constraint (Allows f store3 1 6))
(constraint (not (Allows f store3 1 7)))
(constraint (not (Allows f store3 1 8)))
(constraint (Allows f store3 1 9))

(check-synth)
