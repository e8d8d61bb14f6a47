"""A grammar that applies an earlier synth-fun: `:fwd-decls`.

A relation can only run a child, so such a production has a copy of that function's term as one more child. A last
constraint says that each copy is the function itself. It compares them as values of a datatype that mirrors terms:

    (exists (code) (and (f.Code f code) (g.Copies g code)))
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from semgus2chc.ir.build import all_of, construct, equals, exists
from semgus2chc.ir.expr import Call, Var
from semgus2chc.ir.problem import Constructor, Problem, Relation, Rule
from semgus2chc.ir.sorts import Sort, Variant


def with_equal_copies(
    problem: Problem, copies: Mapping[Constructor, Sequence[int]], new_name: Callable[[str], str]
) -> Problem:
    """`copies` has the targets that the last children of each constructor are copies of."""
    copied = sorted({target for targets in copies.values() for target in targets})
    if not copied:
        return problem
    code = Sort("Data", name=new_name("Code"))
    result, codes = Var("code", code), {target: Var(f"code{target}", code) for target in copied}
    starts = [problem.grammar[target.start].term_type for target in problem.targets]
    coding = {sort: new_name(f"{sort.name}.Code") for sort in problem.term_types}
    copying = {sort: new_name(f"{sort.name}.Copies") for sort in problem.term_types}
    relations, rules, variants = dict(problem.relations), list(problem.rules), [Variant(new_name("no_code"))]
    for sort, constructors in problem.term_types.items():
        relations[coding[sort]] = Relation(coding[sort], sort, (result,), frozenset(), frozenset({0}))
        relations[copying[sort]] = Relation(copying[sort], sort, (*codes.values(),), frozenset(range(len(codes))))
        for constructor in constructors:
            children = tuple(Var(f"k{at}", kind) for at, kind in enumerate(constructor.children))
            terms = {at: kind for at, kind in enumerate(constructor.children) if kind.kind == "Term"}
            fields = [Var(f"c{at}", code) if at in terms else child for at, child in enumerate(children)]
            variants.append(Variant(constructor.name, tuple((field.name, field.sort) for field in fields)))
            calls = tuple(Call(coding[kind], at, (fields[at],)) for at, kind in terms.items())
            rules.append(
                Rule(
                    coding[sort],
                    constructor,
                    children,
                    calls,
                    (equals(result, construct(code, constructor.name, *fields)),),
                )
            )
            targets = dict(enumerate(copies[constructor], len(children) - len(copies[constructor])))
            calls = tuple(
                Call(coding[kind], at, (codes[targets[at]],))
                if at in targets
                else Call(copying[kind], at, (*codes.values(),))
                for at, kind in terms.items()
            )
            rules.append(Rule(copying[sort], constructor, children, calls, ()))
    stated = [Call(coding[starts[target]], target, (variable,)) for target, variable in codes.items()]
    stated += [Call(copying[sort], at, (*codes.values(),)) for at, sort in enumerate(starts) if at > copied[0]]
    return replace(
        problem,
        relations=relations,
        rules=tuple(rules),
        constraints=(*problem.constraints, exists([*codes.values()], all_of(stated))),
        datatypes={**problem.datatypes, code: tuple(variants)},
    )
