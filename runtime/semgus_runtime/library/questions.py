"""An inquiry finds a distinguishing input (Jha et al., ICSE 2010), or more programs that behave differently.

Of the inputs on which rivals disagree, it takes the one whose answer is expected to say most, as query by committee
does (Seung, Opper and Sompolinsky, COLT 1992). A smaller program counts as more likely.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from semgus2chc.ir.build import all_of, any_of, equals, exists, negate
from semgus2chc.ir.expr import FALSE, Call, Expr, Var
from semgus2chc.ir.literals import literal
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Program as Terms
from semgus2chc.ir.samples import constants_of
from semgus_runtime.asking.functions import StatedFunction, Values
from semgus_runtime.asking.neighbours import ODDS_PER_CONSTRUCTOR
from semgus_runtime.asking.probes import Probe, probes
from semgus_runtime.asking.rivals import MOST_GROWTH, Behaviour, Rival, RivalSearch
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Invalid, Stopped, Valid, Why
from semgus_runtime.core.semantics.interpreter import Results
from semgus_runtime.core.semantics.programs import size_of
from semgus_runtime.driver.options import SolveOptions
from semgus_runtime.driver.workers import isolated
from semgus_runtime.library.interface import Interface
from semgus_runtime.library.programs import Program
from semgus_runtime.library.replies import DistinguishingInput
from semgus_runtime.library.running import outcome_of
from semgus_runtime.library.server.racing import judged, some_solution
from semgus_runtime.library.server.reading import ReadProblem

_PROBES = 96
"""So many inputs are compared. Each rival is run on all."""
_PROBES_FOR_ENGINES = 12
"""The engines are asked for a program that differs on one of so many probes, since each slows them."""
_MOST_RESULTS = 4
"""A question shows at most so many results, each from a program that was checked."""
_KEPT_RIVALS = 60
"""So many of the smallest rivals are where the search for the next question starts."""
_BATCH = 16
"""So many solutions are checked and handed over at once."""
_FEW_EXAMPLES = 10
"""With more examples, a program that is far larger than the smallest is not worth a question. There always is one."""
_SEARCH_SHARE, _ENGINES_SHARE = 0.6, 0.8
"""A search leaves the rest of the time to the checks of what it found."""


class _Findings(NamedTuple):
    """`unlike` asks for a program that behaves as none of those that were given."""

    rivals: list[Terms]
    unlike: list[Expr]
    question: DistinguishingInput | None = None
    solutions: Sequence[Program] = ()


class Inquiry:
    """An inquiry is about one reading of the problem. `asked` has the inputs that must not come up again."""

    def __init__(self, problem: ReadProblem, options: SolveOptions, asked: Collection[tuple[str, Values]]) -> None:
        self._read, self._problem, self._options, self._asked = problem, problem.document.problem, options, asked
        self._budget = options.budget
        self.rivals: list[Terms] = []
        """These are the smallest rivals that the last question was chosen from."""

    def question(self, known: Sequence[Terms]) -> DistinguishingInput | None:
        """The programs `known` are solutions, or once were. If no rival is near them, the engines look for one."""
        findings = self._isolated(known, None)
        if findings and findings.rivals and not findings.question and (distant := self._distant(findings)):
            has_few_examples = sum(map(len, self._examples.values())) < _FEW_EXAMPLES
            if has_few_examples or size_of(distant) <= size_of(findings.rivals[0]) + MOST_GROWTH:
                findings = self._isolated([*known, distant], None) or findings
        if not findings:
            return None
        self.rivals = findings.rivals
        return findings.question

    def unlike(self, given: Sequence[Terms]) -> list[Program]:
        """Each of the programs differs on some probe from the others, and from each of the solutions `given`."""
        findings = self._isolated(given, len(given))
        if findings and not findings.solutions and (distant := self._distant(findings)):
            findings = self._isolated([*given, distant], len(given))
        return list(findings.solutions) if findings else []

    def _distant(self, findings: _Findings) -> Terms | None:
        if FALSE in findings.unlike or self._budget.spent:
            return None
        problem = replace(self._problem, constraints=(*self._problem.constraints, *findings.unlike))
        return some_solution(problem, replace(self._options, budget=self._part(_ENGINES_SHARE)))

    def _part(self, share: float) -> Budget:
        return self._budget.at_most(self._budget.seconds_left * share)

    def _isolated(self, known: Sequence[Terms], given: int | None) -> _Findings | None:
        """With `given`, so many of `known` were handed over, and more solutions are wanted. Else a question is."""
        if not known or not self._probes:
            return None

        def findings() -> Iterator[_Findings]:
            search = RivalSearch(self._problem, self._probes, self._part(_SEARCH_SHARE))
            search.add(known)
            search.explore()
            smallest = [rival.program for rival in search.rivals()[:_KEPT_RIVALS]]
            behaviours = [search.behaviour(program) for program in (known[:given] if given else smallest[:1])]
            latest = _Findings(smallest, self._differing_from(behaviours))
            yield latest
            gate = _Gate(self._read, search, self._budget)
            if given is None:
                yield latest._replace(question=self._best_question(gate))
                return
            for rival in gate.rivals:
                if all(_differ(rival.behaviour, other) for other in behaviours) and gate.passes(rival):
                    behaviours.append(rival.behaviour)
                    yield (latest := latest._replace(solutions=[*latest.solutions, self._read.value(rival.program)]))
                    if len(latest.solutions) == _BATCH:
                        return

        last = isolated(findings, self._budget)
        if isinstance(last, Stopped) and last.why is Why.CRASHED:
            raise RuntimeError(f"the search for other programs crashed: {last.detail}")
        return None if isinstance(last, Stopped) else last

    @cached_property
    def _examples(self) -> dict[Interface, list[Values]]:
        """These are the inputs that the constraints spell out, for each function."""
        return {interface: self._read.inputs(interface) for interface in self._read.interfaces.values()}

    @cached_property
    def _probes(self) -> list[Probe]:
        """The models are the user's own examples, since those that were asked about would lead further astray.

        A model is a probe itself if its constraint only bounds the result.
        """
        constants, listed = constants_of(replace(self._problem, constraints=())), []
        for interface, stated in self._examples.items():
            asked = sorted((inputs for name, inputs in self._asked if name == interface.name), key=repr)
            models = [inputs for inputs in stated if inputs not in asked]
            known = list(dict.fromkeys([*stated, *asked]))
            count, settled = _PROBES // len(self._examples), dict(self._read.examples(interface))
            unsettled = [inputs for inputs in dict.fromkeys(models) if inputs not in settled]
            listed += probes(interface, models, known, constants, count)
            listed += [Probe(interface, inputs, 1.0) for inputs in unsettled[:count]]
        return listed

    def _best_question(self, gate: _Gate) -> DistinguishingInput | None:
        """Only the programs that a question shows are checked. If one fails, the question is chosen again."""
        while (rivals := gate.rivals) and not self._budget.spent:
            least = size_of(rivals[0].program)
            weights = [ODDS_PER_CONSTRUCTOR ** (least - size_of(rival.program)) for rival in rivals]
            splits = [_split(rivals, weights, at) for at in range(len(self._probes))]
            scores = [_entropy(split) * probe.likeness for split, probe in zip(splits, self._probes, strict=True)]
            at = max(range(len(scores)), key=scores.__getitem__)
            if not scores[at]:
                return None
            shown = sorted(splits[at], key=lambda side: -side.weight)[:_MOST_RESULTS]
            if all(gate.passes(side.smallest) for side in shown):
                function, inputs, _ = self._probes[at]
                interface = self._read.interfaces[function.name]
                return DistinguishingInput(
                    interface.name,
                    interface.callers_arguments(inputs),
                    tuple(outcome_of(interface, Results(tuple(side.results))) for side in shown),
                    tuple(self._read.value(side.smallest.program) for side in shown),
                )
        return None

    def _differing_from(self, behaviours: Sequence[Behaviour]) -> list[Expr]:
        """Each constraint says that some probe has a result that one of these behaviours lacks."""
        usable = [at for at in range(len(self._probes)) if all(behaviour[at] is not None for behaviour in behaviours)]
        constraints, datatypes = [], self._problem.datatypes
        for behaviour in behaviours:
            results, calls, differences = list[Var](), list[Expr](), list[Expr]()
            for at in [at for at in usable if behaviour[at]][:_PROBES_FOR_ENGINES]:
                interface, inputs, _ = self._probes[at]
                outputs = [Var(f"{variable.name}|probe{at}", variable.sort) for variable, _ in interface.outputs]
                results += outputs
                calls.append(self._call(interface, inputs, outputs))
                same = [
                    all_of(
                        equals(output, literal(value, output.sort, datatypes))
                        for output, value in zip(outputs, values, strict=True)
                        if value is not None
                    )
                    for values in behaviour[at] or ()
                ]
                differences.append(negate(any_of(same)))
            constraints.append(exists(results, all_of([*calls, any_of(differences)])))
        return constraints

    def _call(self, interface: StatedFunction, inputs: Values, outputs: Sequence[Var]) -> Call:
        mode = modes_of(self._problem)[interface.relation]
        args: dict[int, Expr] = dict(zip(mode.outputs, outputs, strict=True))
        for at, value, (variable, _) in zip(mode.inputs, inputs, interface.inputs, strict=True):
            args[at] = literal(value, variable.sort, interface.datatypes)
        return Call(interface.relation, interface.target, tuple(args[at] for at in sorted(args)))


class _Gate:
    """This checks rivals as they are printed. `rivals` loses those that fail, or that fail a counterexample."""

    def __init__(self, problem: ReadProblem, search: RivalSearch, budget: Budget) -> None:
        self._document, self._search, self._budget = problem.document, search, budget
        self._passed: dict[Terms, bool] = {}
        self.rivals = search.rivals()

    def passes(self, rival: Rival) -> bool:
        if rival.program not in self._passed:
            if rival not in self.rivals:
                return False
            judgement = judged(self._document, self._document.notation.show(rival.program), self._budget)
            self._passed[rival.program] = isinstance(judgement, Valid)
            if isinstance(judgement, Invalid) and judgement.counterexample:
                self._search.learn([judgement.counterexample])
                self.rivals = self._search.rivals()
            self.rivals = [other for other in self.rivals if self._passed.get(other.program, True)]
        return self._passed[rival.program]


class _Side(NamedTuple):
    """The rivals on one side of a question have these results, and together this weight."""

    results: frozenset[Values]
    weight: float
    smallest: Rival


def _split(rivals: Sequence[Rival], weights: Sequence[float], probe: int) -> list[_Side]:
    """A rival that has no result is on no side, since no example could say that it is right."""
    sides: dict[frozenset[Values], _Side] = {}
    for rival, weight in zip(rivals, weights, strict=True):
        if results := rival.behaviour[probe]:
            side = sides.get(results) or _Side(results, 0, rival)
            sides[results] = _Side(results, side.weight + weight, side.smallest)
    return list(sides.values())


def _entropy(sides: Sequence[_Side]) -> float:
    total = sum(side.weight for side in sides)
    return sum(side.weight / total * math.log(total / side.weight) for side in sides if side.weight)


def _differ(left: Behaviour, right: Behaviour) -> bool:
    """A run that was cut short shows no difference."""
    return any(one is not None and other is not None and one != other for one, other in zip(left, right, strict=True))
