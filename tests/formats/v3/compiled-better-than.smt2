; Compiled by semgus2chc. `semgus-run decode THIS-FILE ANSWER` checks a solver's output.
; Question: is there a solution that is strictly better than (4)?
; sat   means unrealizable: no program meets the specification.
; unsat means realizable: the derivation holds a program.
; Precision: exact. Passes: instantiate, vectorize, lower, fuse, simplify, desugar.
; Theories: integers, datatypes.
; Options: --terms tree --vectorize --fuse
;@ {"format":3,"precision":"exact",;

(set-logic HORN)

(declare-datatypes ((type.f.Int 0))
 (((make.$x) (make.$+ (get.$+.0 type.f.Int) (get.$+.1 type.f.Int)))))

; (run.f.Int.Sem.S.within-budget term x r): f.Int.Sem, on a term that S.within-budget derives.
(declare-fun run.f.Int.Sem.S.within-budget (type.f.Int Int Int) Bool)
; (run.f.Int.Sem.S.weight=0 term x r1): f.Int.Sem, on a term that S.weight=0 derives.
(declare-fun run.f.Int.Sem.S.weight=0 (type.f.Int Int Int) Bool)

; The rule of $x in f.Int.Sem. Production S.within-budget ::= $x
(assert (forall ((x Int) (term type.f.Int) (r Int))
  (=> (and (and (= term make.$x) (= r x)))
      (run.f.Int.Sem.S.within-budget term x r))))

; The rule of $+ in f.Int.Sem. Production S.within-budget ::= ($+ S.weight=0 S.weight=0)
(assert (forall ((t1 type.f.Int) (t2 type.f.Int) (x Int) (r Int) (r1 Int) (r2 Int)
                 (term type.f.Int))
  (=> (and (run.f.Int.Sem.S.weight=0 t1 x r1)
           (run.f.Int.Sem.S.weight=0 t2 x r2)
           (and (= term (make.$+ t1 t2)) (= r (+ r1 r2))))
      (run.f.Int.Sem.S.within-budget term x r))))

; The rule of $x in f.Int.Sem. Production S.weight=0 ::= $x
(assert (forall ((x Int) (term type.f.Int) (r1 Int))
  (=> (and (and (= term make.$x) (= r1 x)))
      (run.f.Int.Sem.S.weight=0 term x r1))))

; The specification on the examples, for f in S.within-budget
(assert (forall ((f type.f.Int) (n1 Int) (n3 Int))
  (=> (and (run.f.Int.Sem.S.within-budget f n1 n3) (and (= n1 1) (= n3 3)))
      false)))

(check-sat)
(exit)

; The rest of the manifest, for `semgus-run decode`. It holds the problem, compressed.
;@ "digest":"4f9446b61bf74b8d84816af31be500243b331755d176b9bdedefac90507927dd","passes":["instantia;
;@ te","vectorize","lower","fuse","simplify","desugar"],"encoding":{"terms":"tree","vectorize":true;
;@ ,"fuse":true,"abstract":null,"unroll":null,"examples":null,"boundaries":true,"lemmas":false,"sho;
;@ rtcut":false,"blast":false,"totalize":false,"target":null,"logic":null},"lowerings":[],"packed":;
;@ "eJyFUcFOwzAM/RVjcUhYN20MLpX2AZx7hGlKS7pGap0qdWBQ9d9xu0qMA1sOUZ79bL/n9OioY0OF7TB97bHwAoNxxJhuEvw;
;@ wdZwy+2GfYLCFa/8QY8E+CMZy9SIlCd6fUIitCXyuSv5nLi6ZPZIntqFxZGpMMVt9WneseLcWqmHfYLoem91kbYarQ2/Io1j;
;@ XV0U5rhwt8/h+tHyhbFpP52MoLKY9tsHntZUMqu6LuFqWkaAEpU4gOrQeb0HZjOYXSFrdgVpABpmG9OwNHvUUfYDtZfRZj+e;
;@ N1O+PgdqBKmGjYTtlfMuucd92OWmQKdLlAHN9Ka3El/QQG7XLgwlu/Np+SDC3LK4PXBkaLTxplKD4acxMCLaMbNh5Oq9s+AG;
;@ yJbuW"};
