; Compiled by semgus2chc. `semgus-run decode THIS-FILE ANSWER` checks a solver's output.
; Question: is there a solution that is strictly better than (5)?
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
; (run.f.Int.Sem.S.weight=2 term x r): f.Int.Sem, on a term that S.weight=2 derives.
(declare-fun run.f.Int.Sem.S.weight=2 (type.f.Int Int Int) Bool)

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

; The rule of $+ in f.Int.Sem. Production S.within-budget ::= ($+ S.weight=2 S.weight=0)
(assert (forall ((t1 type.f.Int) (t2 type.f.Int) (x Int) (r Int) (r1 Int) (r2 Int)
                 (term type.f.Int))
  (=> (and (run.f.Int.Sem.S.weight=2 t1 x r1)
           (run.f.Int.Sem.S.weight=0 t2 x r2)
           (and (= term (make.$+ t1 t2)) (= r (+ r1 r2))))
      (run.f.Int.Sem.S.within-budget term x r))))

; The rule of $+ in f.Int.Sem. Production S.within-budget ::= ($+ S.weight=0 S.weight=2)
(assert (forall ((t1 type.f.Int) (t2 type.f.Int) (x Int) (r Int) (r1 Int) (r2 Int)
                 (term type.f.Int))
  (=> (and (run.f.Int.Sem.S.weight=0 t1 x r1)
           (run.f.Int.Sem.S.weight=2 t2 x r2)
           (and (= term (make.$+ t1 t2)) (= r (+ r1 r2))))
      (run.f.Int.Sem.S.within-budget term x r))))

; The rule of $x in f.Int.Sem. Production S.weight=0 ::= $x
(assert (forall ((x Int) (term type.f.Int) (r1 Int))
  (=> (and (and (= term make.$x) (= r1 x)))
      (run.f.Int.Sem.S.weight=0 term x r1))))

; The rule of $+ in f.Int.Sem. Production S.weight=2 ::= ($+ S.weight=0 S.weight=0)
(assert (forall ((t1 type.f.Int) (t2 type.f.Int) (x Int) (r Int) (r1 Int) (r2 Int)
                 (term type.f.Int))
  (=> (and (run.f.Int.Sem.S.weight=0 t1 x r1)
           (run.f.Int.Sem.S.weight=0 t2 x r2)
           (and (= term (make.$+ t1 t2)) (= r (+ r1 r2))))
      (run.f.Int.Sem.S.weight=2 term x r))))

; The specification on the examples, for f in S.within-budget
(assert (forall ((f type.f.Int) (n1 Int) (n3 Int))
  (=> (and (run.f.Int.Sem.S.within-budget f n1 n3) (and (= n1 1) (= n3 3)))
      false)))

(check-sat)
(exit)

; The rest of the manifest, for `semgus-run decode`. It holds the problem, compressed.
;@ "digest":"de7712c7d65b0cf7af2913bedf149b0b59f88e634807efcddf31c7c64bbd7093","passes":["instantia;
;@ te","vectorize","lower","fuse","simplify","desugar"],"encoding":{"terms":"tree","vectorize":true;
;@ ,"fuse":true,"abstract":null,"unroll":null,"examples":null,"boundaries":true,"lemmas":false,"sho;
;@ rtcut":false,"blast":false,"totalize":false,"target":null,"logic":null},"lowerings":[],"packed":;
;@ "eJzNU01PwzAM/SvG4pCwdtqHdqm0H8C5R5imtKRrpDapUgcGVf877ofEOAA7IEEOUWw/+/klcYfGtqRsrltMHjrMHZteGUu;
;@ YrCN8VlUYI4f+EKHXuWk+AUNOzrONxfKeUyK8PSMDG+Vpyoq+Ri4ukR1aZ0n72lhVYYLp8kWbU0n7FUMVuRqT1VDsR9S6/wX;
;@ SzV+QXqd0cy3pf3wIG6rqWypDpbFxFp5Omi74xt/XuuBzjUmHjXdZpTmCon21VMZFsFCAEGdgSVIOO1vpbM0n4LC4AbGAFFI;
;@ JydQxbOTovYPtpXcnh/VoxcdAgNiDKGAtYTtGXEOmNm86HntgFq5yhDm/4FKsi2uwjMpkXnkzTE7XR5hpYtVHKpUdJOwkspP;
;@ 11GoGeF0EUmScna6sfwf4NS7H"};
