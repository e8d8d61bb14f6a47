; Compiled by semgus2chc. `semgus-run decode THIS-FILE ANSWER` checks a solver's output.
; sat   means unrealizable: no program meets the specification.
; unsat means realizable: the derivation holds a program.
; Precision: exact. Passes: instantiate, vectorize, lower, fuse, erase, simplify, shortcut, wrap,
;   totalize, desugar.
; Theories: integers.
; Options: --for golem
;@ {"format":3,"precision":"exact",;
; The compiler chose --terms none --vectorize --fuse --shortcut --totalize --for golem.

(set-logic HORN)

; (try.1 value_0): these choices make a program of skeleton 1, or a later attempt has one.
(declare-fun try.1 (Int) Bool)

; skeleton 1: every program, run on the examples
(assert (forall ((value_0 Int))
  (=> (and (and (= (ite (< (+ 1 value_0) 16) (+ 1 value_0) (- (+ 1 value_0) 16)) 12)
                (= (ite (< (+ 7 value_0) 16) (+ 7 value_0) (- (+ 7 value_0) 16)) 2) (<= 0 value_0)
                (< value_0 16)))
      (try.1 value_0))))

; the query
(assert (forall ((choice_0 Int))
  (=> (and (try.1 choice_0))
      false)))

(check-sat)
(exit)

; The rest of the manifest, for `semgus-run decode`. It holds the problem, compressed.
;@ "digest":"7e80646e99c2bc47bea0d925cecb97aa98b2a16b6acc6d426d29088d5e0326cb","passes":["instantia;
;@ te","vectorize","lower","fuse","erase","simplify","shortcut","wrap","totalize","desugar"],"encod;
;@ ing":{"terms":"none","vectorize":true,"fuse":true,"abstract":null,"unroll":null,"examples":null,;
;@ "boundaries":true,"lemmas":false,"shortcut":true,"blast":false,"totalize":true,"target":"golem",;
;@ "logic":null},"lowerings":[],"packed":"eJyNU2GL2zAM/SvC6wcbUmjLwaCwL1f6CwajcCuH4zjUzLGLI4eUkv8+y;
;@ bljl46DMziWnyK9J9m+Cxd61MHYXuxf7sJE2ibtAor9thKD9rl4zlO1dO4WznMlkjXuusiSDcYk9iF7X4mrTjg7L9Fbsd9wD;
;@ JsMEupasRcUY0W1DH8RR4JWumnE+f80W9Y1m7uJdXwh1fgx0RdjzJK8lE4RUr4CtWNXD/CkoKCvGyVYyYeOfdKIEAPa1LmgP;
;@ aUiFo2xK53h3vQxJ0Mcd3FNsfa2Y7rGGq+TXXPcGm/Ub5DyCBulaJWrkZaVARL17PCXNSSKEeodHOGoaPwOlKN1wa7bHPo1H;
;@ RoF/rQdfZH+ADk+RqcloOA5Rl/4Oo3mAghMDPIHJBgLTgqCmoEwAyxAQ022HV2PLDo/8gyPPFKHBoo2DSNkNds12cNbdlkPn;
;@ DkT8D6ovv4W8MLlQQtSUeFUYCntVL4HbsSMvUs7waEQnhhalSIOs5e6c4jlgeCDvDeyf09iltfCt3FL03zq/U5zpxQdt3d10;
;@ snxC7hPE+1t1+my4dfUZtToYuAbUN/o8Ps/1lskoBKNveKFbkolckjR0/V5mqa/1QEksg=="};
