; Compiled by semgus2chc. `semgus-run decode THIS-FILE ANSWER` checks a solver's output.
; sat   means unrealizable: no program meets the specification.
; unsat means realizable: the derivation holds a program.
; Precision: exact. Passes: instantiate, lower, simplify, desugar.
; Theories: integers, datatypes.
; Options: --terms tree --no-vectorize --no-fuse
;@ {"format":3,"precision":"exact",;
; As in Semantics-Guided Synthesis (Kim and others, POPL 2021): the clauses of syn are the syntax
;   rules, those of sem the semantic rules, and the specification is the rule Query, with false for
;   Realizable.

(set-logic HORN)

(declare-datatypes ((type.E 0))
 (((make.$x) (make.$const (get.$const.0 Int)) (make.$+ (get.$+.0 type.E) (get.$+.1 type.E)))))

; (syn.E term): the nonterminal E derives the term.
(declare-fun syn.E (type.E) Bool)
; (sem.E.Sem term x r): the semantic relation E.Sem.
(declare-fun sem.E.Sem (type.E Int Int) Bool)

; Production E ::= $x
(assert (forall ((term type.E))
  (=> (and (= term make.$x))
      (syn.E term))))

; Production E ::= ($const Constant)
(assert (forall ((value Int) (term type.E))
  (=> (and (= term (make.$const value)))
      (syn.E term))))

; Production E ::= ($+ E E)
(assert (forall ((e type.E) (e_1 type.E) (term type.E))
  (=> (and (syn.E e) (syn.E e_1) (= term (make.$+ e e_1)))
      (syn.E term))))

; The rule of $x in E.Sem
(assert (forall ((x Int) (term type.E) (r Int))
  (=> (and (and (= term make.$x) (= r x)))
      (sem.E.Sem term x r))))

; The rule of $const in E.Sem
(assert (forall ((r Int) (x Int) (term type.E))
  (=> (and (= term (make.$const r)))
      (sem.E.Sem term x r))))

; The rule of $+ in E.Sem
(assert (forall ((a type.E) (b type.E) (x Int) (r Int) (u Int) (v Int) (term type.E))
  (=> (and (sem.E.Sem a x u) (sem.E.Sem b x v) (and (= term (make.$+ a b)) (= r (+ u v))))
      (sem.E.Sem term x r))))

; The specification on the examples, for f in E
(assert (forall ((f type.E) (n0 Int) (n3268 Int) (n642 Int) (n3910 Int))
  (=> (and (syn.E f)
           (sem.E.Sem f n0 n3268)
           (sem.E.Sem f n642 n3910)
           (and (= n0 0) (= n3268 3268) (= n642 642) (= n3910 3910)))
      false)))

(check-sat)
(exit)

; The rest of the manifest, for `semgus-run decode`. It holds the problem, compressed.
;@ "digest":"660a9e1ea17a498c9fc3b3ec885568392f5be8349a3868b9acf0f6d348f9fa41","passes":["instantia;
;@ te","lower","simplify","desugar"],"encoding":{"terms":"tree","vectorize":false,"fuse":false,"abs;
;@ tract":null,"unroll":null,"examples":null,"boundaries":true,"lemmas":false,"shortcut":false,"bla;
;@ st":false,"totalize":false,"target":null,"logic":null},"lowerings":[],"packed":"eJyNUsFuwyAM/RUP;
;@ 9QBqMqXtVG2RdpmUw847bj0QRlS0BCICVaoo/z5DUq2pVGkcMM/2e8aGgSjdOa6F7Ej+ORBhEFqutCP5JiEnXvsYOYzJMrhd;
;@ BA8JsVKodqHihTMWMSlIQlY9waSWW3cjt8yKvuvMYSpD8tmOd6nrJU0b7aRtlOY1kkMGd6YheRb494KbIK99XV9tN9Wi7191;
;@ 4lg6463A6w+ktaasJUYI/Zai5lamgZi6M44NKC0gYwwtXfVopknAu3YBrKGAguH60kiulJZp5XWX4tAD8/FDNmgd5gDtZ5KN;
;@ lsGbMXUUfgDacCeO4CAUAfoKFvoYmqsJNjnF5FwDhxJPsledC1f0s/RplqZcf8NcnkMPnl1Qieg0q9E1eATTglzp1uMNsMnc;
;@ eBfPdm6tO2t3DJ1BBZRhN+j7+3QX7Qoy2G33z+xeeP+0hd3LJpsSjlL8pFGZ4ePUqrTcqvBRh3FELJuGRxC+cOUdd8ro6ZnH;
;@ X17I+F4="};
