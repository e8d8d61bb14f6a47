; Compiled by semgus2chc. `semgus-run decode THIS-FILE ANSWER` checks a solver's output.
; sat   means unrealizable: no program meets the specification.
; unsat means realizable: the derivation holds a program.
; Precision: exact. Passes: instantiate, vectorize, lower, fuse, erase, simplify, lemmas, bits,
;   totalize, desugar.
; Theories: Booleans alone.
; Options: --for golem
;@ {"format":3,"precision":"exact",;
; Already decided: the compiler's lemmas refute the problem, so it is unrealizable.
; The compiler chose --terms none --vectorize --fuse --lemmas --totalize --for golem.

(set-logic HORN)

; (run.Sem.E r_0 r_1 r_2): Sem, on a term that E derives.
(declare-fun run.Sem.E (Bool Bool Bool) Bool)

; The rule of $two in Sem. Production E ::= $two
(assert (forall ((r_0 Bool) (r_1 Bool) (r_2 Bool))
  (=> (and (and (not r_0) r_1 (= r_2 r_0)))
      (run.Sem.E r_0 r_1 r_2))))

; The rule of $or in Sem. Production E ::= ($or E E)
(assert (forall ((r_0 Bool) (r_1 Bool) (r_2 Bool) (u_0 Bool) (u_1 Bool) (u_2 Bool) (v_0 Bool)
                 (v_1 Bool) (v_2 Bool))
  (=> (and (run.Sem.E u_0 u_1 u_2)
           (run.Sem.E v_0 v_1 v_2)
           (and (let ((g!1b
                       (and (and (xor r_0 (and (not u_0) (not v_0)))
                                 (xor r_1 (and (not u_1) (not v_1)))
                                 (xor r_2 (and (not u_2) (not v_2))))
                            (not (and (not (and (not u_0) (not u_1) u_2))
                                      (not (and (not u_0) (not u_1) (not u_2)))
                                      (not (and (not u_0) u_1 u_2))
                                      (not (and (not u_0) u_1 (not u_2)))))
                            (not (and (not (and (not v_0) (not v_1) v_2))
                                      (not (and (not v_0) (not v_1) (not v_2)))
                                      (not (and (not v_0) v_1 v_2))
                                      (not (and (not v_0) v_1 (not v_2))))))))
                g!1b)
                true))
      (run.Sem.E r_0 r_1 r_2))))

; The rule of $double in Sem. Production E ::= ($double E)
(assert (forall ((r_0 Bool) (r_1 Bool) (r_2 Bool) (u_0 Bool) (u_1 Bool) (u_2 Bool))
  (=> (and (run.Sem.E u_0 u_1 u_2)
           (and (and (and (not r_0) (not (xor r_1 u_0)) (not (xor r_2 u_1)))
                     (not (and (not (and (not u_0) (not u_1) u_2))
                               (not (and (not u_0) (not u_1) (not u_2)))
                               (not (and (not u_0) u_1 u_2)) (not (and (not u_0) u_1 (not u_2))))))
                true))
      (run.Sem.E r_0 r_1 r_2))))

; The specification on the examples, for f in E
(assert (forall ((true_ Bool) (false_ Bool))
  (=> (and (run.Sem.E true_ false_ true_) false)
      false)))

(check-sat)
(exit)

; The rest of the manifest, for `semgus-run decode`. It holds the problem, compressed.
;@ "digest":"ecbf087a4dba48672315f9bb76ca6f8905c85224ac55ef05824cad6600f0f707","passes":["instantia;
;@ te","vectorize","lower","fuse","erase","simplify","lemmas","bits","totalize","desugar"],"encodin;
;@ g":{"terms":"none","vectorize":true,"fuse":true,"abstract":null,"unroll":null,"examples":null,"b;
;@ oundaries":true,"lemmas":true,"shortcut":false,"blast":false,"totalize":true,"target":"golem","l;
;@ ogic":null},"lowerings":["bits"],"packed":"eJyNUsFq3DAQ/ZVhmoME3mDTm6GXgL+g0EsaimzLRCBLiyxtsxj/e;
;@ 5+sTbppkhId7BnNzHuaebOycUtUbtALt/crDx5uUMZFbpuKT8qmPfKwPVQc9GCOrxLTEH2Azx1XfBN/e0baUYVYaqr382Bep;
;@ a3svIs6zMYpy+2eoqKfua0zwEfBZvsQf/Spt/qzHG9hXLL2s7UgWXwKg+Z25WPwIEaExagHq4I+5MJDPGNsJERHtZT4izwqG;
;@ JgEddRlq7wZNs5Ph/LJOH2YklsOGDtqvusZ37hnBxK/6M7EH4h8RQHdeW935FnF4ZEiFQoS3yjQl75uCm/mU9TD1E9miflJ6;
;@ TUUidO/2EK5kXZ6RUkWq6eTLOCiPwE0wZeycFw6Uf9heQt6gVLjCKwknw8msZxdfMyDoImERPu4+7ulBWNCj03dSAlprOmDC;
;@ iav6bpt8PU8q93JCzylqKLxLqvVnyHUJVzx7Edt83VI7hagt12R8VkHerlHP0/1ewqQwCjQCqL5PbV8ceprp2muI1kaydu2/;
;@ QGFuxFt"};
