; Compiled by semgus2chc. `semgus-run decode THIS-FILE ANSWER` checks a solver's output.
; sat   means unrealizable: no program meets the specification.
; unsat means realizable: the derivation holds a program.
; Precision: exact. Passes: instantiate, vectorize, lower, fuse, simplify, desugar.
; Theories: integers, datatypes.
; Options: --terms tree --vectorize --fuse
;@ {"format":3,"precision":"exact",;
; A relation R.xN is R on N examples at once. An argument that ends in _i belongs to example i, and
;   on_i, if it is there, says whether that example runs the term. The rules of a constructor are
;   merged into one, and a loop has a second, for when no example runs.

(set-logic HORN)

(declare-datatypes ((type.IntExpr 0))
 (((make.$x) (make.$+ (get.$+.0 type.IntExpr) (get.$+.1 type.IntExpr)))))

; (run.IntExpr.Sem.x2.E term in_x_1 value_1 in_x_2 value_2): IntExpr.Sem.x2, on a term that E
;     derives.
(declare-fun run.IntExpr.Sem.x2.E (type.IntExpr Int Int Int Int) Bool)

; The rule of $x in IntExpr.Sem.x2. Production E ::= $x
(assert (forall ((in_x_1 Int) (in_x_2 Int) (term type.IntExpr) (value_1 Int) (value_2 Int))
  (=> (and (and (= term make.$x) (= value_1 in_x_1) (= value_2 in_x_2)))
      (run.IntExpr.Sem.x2.E term in_x_1 value_1 in_x_2 value_2))))

; The rule of $+ in IntExpr.Sem.x2. Production E ::= ($+ E E)
(assert (forall ((a type.IntExpr) (b type.IntExpr) (in_x_1 Int) (value_1 Int) (in_x_2 Int)
                 (value_2 Int) (a_value_1 Int) (a_value_2 Int) (b_value_1 Int) (b_value_2 Int)
                 (term type.IntExpr))
  (=> (and (run.IntExpr.Sem.x2.E a in_x_1 a_value_1 in_x_2 a_value_2)
           (run.IntExpr.Sem.x2.E b in_x_1 b_value_1 in_x_2 b_value_2)
           (and (= term (make.$+ a b)) (= value_1 (+ a_value_1 b_value_1))
                (= value_2 (+ a_value_2 b_value_2))))
      (run.IntExpr.Sem.x2.E term in_x_1 value_1 in_x_2 value_2))))

; The specification on the examples, for f in E
(assert (forall ((f type.IntExpr) (n1 Int) (n2 Int) (n3 Int) (n6 Int))
  (=> (and (run.IntExpr.Sem.x2.E f n1 n2 n3 n6) (and (= n1 1) (= n2 2) (= n3 3) (= n6 6)))
      false)))

(check-sat)
(exit)

; The rest of the manifest, for `semgus-run decode`. It holds the problem, compressed.
;@ "digest":"d08cb10d25359ecc02be643d9f6e14949cddc98fe6211c28e8c25f9493153f83","passes":["instantia;
;@ te","vectorize","lower","fuse","simplify","desugar"],"encoding":{"terms":"tree","vectorize":true;
;@ ,"fuse":true,"abstract":null,"unroll":null,"examples":null,"boundaries":true,"lemmas":false,"sho;
;@ rtcut":false,"blast":false,"totalize":false,"target":null,"logic":null},"lowerings":[],"packed":;
;@ "eJy1Vm1v2jAQ/iuutVVJIS2BdVIjoNImPuxzpX0Z3WSCWa0mdmQ7LIjy33fnhIa0CWuRhlCoz3fPc+/NlgppLJMxNzT6saW;
;@ xgqNmQloahX26Zknubu53/eblsHF536eaxyJroOSxVRrO9Ju0syLTtE8/FBRUM6btC9A23d6h7pZKJS3XqZAsoRGdgQazKqX;
;@ RAFG6LsPdaxKZJ8nbgF1gRuU65jTa0kyrRcLhhnrmQWkbrJROSejPpZcbTiAv/DfXBs9mI+1DsMolWRHPKwiE5fv4hNOs/C2;
;@ I1yMzMvPxAya8YGmWcAMWc6rVH3MZm/Wc+uBPIhaaaYHZ3dLLq/0lOmIZuFT6AGKwLOYUniswfBaFTjQ8FI2c6HMJv1Aq4Uw;
;@ axCupNnVUsdIc/17ylZA8UBnXkB5NpMJYGPkCxhAa/pAo4WuekDAkUaa5tRvizekZUIFeGIKWh1bMb8NjclnjEW/RBGbGqFg;
;@ wK9acQCH5nmpUM4HtyIegyPk5PgFhhIyIy8iilRO+76ccNiiHjvLpqaIcIiVG08FYnET5qUF57Sh/VozXyFgcoZxMjzBWBWs;
;@ JaQJ2JYMrHJwcAbQLdsSrVqlYcZACu8k4ub0jkZBZjl0iJLmzzHIAilRuS6FbH6DmH3r9PKjkl5sb7zv0vWtxp4io3oSUph6;
;@ zMHOkOALwSLyvyi042wLw2J4vlwTQxtjRqJGqtlJMJoe1mHRWYimMFTK27yY4axC4yatYWiMXFpLjWW7svur2gcuSkSemzKU;
;@ rUEk5OKB0VqFjvXWkzrQURPhAgGqsPA37zRlAGbBf/UqEJiByWfbblFesREGZ86jWxg7bb9LWhbTfVm0Z7rmk4bLFbNVLt3O;
;@ ybhrZvnFh9qpk36Drvc5qBl1c3cjBfqIGCB10Ql+8N4xw0GADfGS62NO5Cb54QySNCJprPKjW+LByvX2JL8wLLA9FrL1Pl2J;
;@ 9PIftYV01wuIFTBWyphWOrHDqrmPYXmnVbgs8yHqMJBmUU1stFXQqBQW/Y7hStTzF6Y//1Wl06rXTz2UZt3j8r50zPlw5487;
;@ eGU9OwW7ss3H3xpyeAD49xJ52Q5/i+LTh+LRynO528I7G05ThC9oO34VXOfy/E0qWb5u7v+/ha8A="};
