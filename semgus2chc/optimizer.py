"""From a problem of examples to its Horn system, by the passes that suit its structure and the solver."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from typing import Any

from semgus2chc.analysis import GrammarFacts, analyse
from semgus2chc.backend.horn_file import write_horn
from semgus2chc.examples import MOST_POINTS
from semgus2chc.ir.expr import calls_in
from semgus2chc.ir.functions import functions_under
from semgus2chc.ir.horn import Clause, HornSystem
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.theories import Logic, Theory
from semgus2chc.passes.base import Precision, Stage
from semgus2chc.passes.encoding import Encoding, Terms
from semgus2chc.passes.erase import Erase
from semgus2chc.passes.fitting import DoesNotFit, Fitting, fitting_for, theories_of_problem
from semgus2chc.passes.lemmas import Lemmas
from semgus2chc.passes.lowerings.bits import expected_gates
from semgus2chc.passes.lowerings.desugar import Desugar
from semgus2chc.passes.pipeline import Hook, clause_size, horn_passes, stages_of
from semgus2chc.passes.points import Point
from semgus2chc.passes.query import goals_of
from semgus2chc.passes.shortcut import Shortcut, skeleton_clause
from semgus2chc.passes.skeleton.decision_list import decision_list
from semgus2chc.passes.skeleton.series import UNROLL, SkeletonQuery, skeleton_series
from semgus2chc.passes.totalize import Totalize
from semgus2chc.record import record

_ANALYSIS_STEPS, _STEPS_A_CALL = 5_500, 400
"""A refutation mostly takes a few hundred steps, and the compiler should not keep its user waiting."""
_PATIENCE = 10
"""The analysis gets so many times the steps if the user asks for lemmas."""
_MOST_VECTOR_NODES, _MOST_VECTOR_GATES = 15_000, 50_000
"""Past these, the recursive clauses run one example at a time, so that they do not grow with the examples."""


@record
class Compilation:
    """`encoding` leaves nothing open, and `passes` has the precision of each that ran.

    `lowerings` are those of the recursive clauses, which a certificate names. `refutation` is as the manifest has it.
    """

    system: HornSystem
    encoding: Encoding
    passes: dict[str, Precision]
    lowerings: tuple[str, ...]
    refutation: dict[str, Any] | None

    @property
    def precision(self) -> Precision:
        return reduce(Precision.then, self.passes.values(), Precision.EXACT)

    @property
    def is_for_z3(self) -> bool:
        """Whether the file may leave the standard form, if it has strings."""
        return bool(self.encoding.totalize) and self.encoding.solver.is_z3


@record
class _Skeletons:
    """The clauses of the skeletons that fit the solver, and the passes that they went through after `shortcut`."""

    clauses: list[Clause]
    as_built: list[Clause]
    passes: list[str]
    are_complete: bool


def compile_examples(
    examples: Problem,
    encoding: Encoding,
    hook: Hook | None = None,
    sampled: tuple[Problem, Sequence[Point]] | None = None,
) -> Compilation:
    """Raises `DoesNotFit` if the solver lacks a theory that no lowering takes out.

    If the examples are a sample of a logical specification, `sampled` is the whole problem and points to test it at.
    """
    fitting, facts = fitting_for(examples, encoding), _facts(examples, encoding)
    wants_skeletons = not facts.refutation if encoding.shortcut is None else encoding.shortcut
    series = skeleton_series(examples, circuits=encoding.blast is not False) if wants_skeletons else []
    if wants_skeletons and sampled and (by_cases := decision_list(*sampled)):
        series.insert(0, by_cases)
    skeletons = _fitted(series, examples, fitting)
    is_wide = encoding.shortcut is None and _is_wide(examples, fitting, has_skeletons=bool(skeletons.clauses))
    switches = replace(
        encoding,
        boundaries=encoding.boundaries is not False,
        lemmas=bool(facts.refutation) if encoding.lemmas is None else encoding.lemmas,
        shortcut=bool(skeletons.clauses),
        blast="blast" in skeletons.passes,
        totalize=encoding.totalize is not False,
    )
    chosen, stages = _recursive_clauses(examples, switches, fitting, facts, is_wide=is_wide)
    unlowered = stages[-1].result
    lowering = None if skeletons.are_complete else fitting.recursive_clauses(unlowered)
    if lowering and lowering.lacking and not skeletons.clauses:
        raise DoesNotFit(lowering.lacking)
    lowerings = lowering.steps if lowering and not lowering.lacking else ()
    stages += lowerings
    if skeletons.clauses:
        stages += _stages_of_skeletons(skeletons, stages[-1].result, alone=not lowering or bool(lowering.lacking))
    stages += stages_of([Totalize(), Desugar()] if chosen.totalize else [Desugar()], stages[-1].result)
    passes: dict[str, Precision] = {}
    for stage in stages:
        passes[stage.name] = passes.get(stage.name, Precision.EXACT).then(stage.precision)
        if hook:
            hook(stage.name, stage.result)
    refutation: dict[str, Any] | None = None
    if skeletons.are_complete:
        refutation = {"by": "skeleton", "depth": 0, "unroll": UNROLL}
    elif chosen.lemmas and _refutes(facts, chosen):
        refutation = {"by": "lemmas"} | ({"model": _model_of_lemmas(unlowered)} if lowerings else {})
    return Compilation(stages[-1].result, chosen, passes, tuple(stage.name for stage in lowerings), refutation)


def _stages_of_skeletons(skeletons: _Skeletons, system: HornSystem, *, alone: bool) -> list[Stage]:
    """What a skeleton loses does not matter while the recursive clauses stand behind it."""
    precision = Precision.UNDER if alone and not skeletons.are_complete else Precision.EXACT
    as_built = Stage(Shortcut.name, Shortcut(skeletons.as_built, alone).apply(system).result, precision)
    fitted = Shortcut(skeletons.clauses, alone).apply(system).result
    return [as_built, *(Stage(name, fitted, Precision.EXACT) for name in skeletons.passes)]


def _facts(examples: Problem, encoding: Encoding) -> GrammarFacts:
    if encoding.lemmas is False:
        return GrammarFacts(())
    goals = goals_of(examples)
    steps = _ANALYSIS_STEPS + _STEPS_A_CALL * min(len(calls_in(*goals)), 2 * MOST_POINTS)
    return analyse(examples, goals, plain=True, steps=steps * (_PATIENCE if encoding.lemmas else 1))


def _refutes(facts: GrammarFacts, encoding: Encoding) -> bool:
    """A fact about two runs shows in the clauses only where those run side by side."""
    refutation = facts.refutation
    return refutation is not None and (not refutation.paired or (encoding.vectorize and len(refutation.calls) == 2))


def _model_of_lemmas(system: HornSystem) -> dict[str, str]:
    """Definitions of the predicates as they were before any lowering, so that the proof need not trust one."""
    file = write_horn(system)
    return {name: file.constant(name, file.lemmas.get(name, "true")) for name in file.predicates}


def _is_wide(examples: Problem, fitting: Fitting, *, has_skeletons: bool) -> bool:
    """Whether the clauses had better run one example at a time.

    That needs a listing, which is no reason to bring integers into a file that could do without.
    """
    lanes = len(calls_in(*examples.constraints))
    if Theory.INTEGERS not in fitting.logic:
        return False
    if Theory.BIT_VECTORS not in fitting.logic:
        gates = expected_gates(fact for rule in examples.rules for fact in rule.facts)
        if lanes * gates > _MOST_VECTOR_GATES:
            return True
    has_listing = Theory.ARRAYS in fitting.logic or Theory.INTEGERS in theories_of_problem(examples)
    return has_skeletons and has_listing and lanes * clause_size(examples) > _MOST_VECTOR_NODES


def _fitted(series: list[SkeletonQuery], examples: Problem, fitting: Fitting) -> _Skeletons:
    clauses, as_built, passes, are_complete = list[Clause](), list[Clause](), list[str](), False
    for query in series:
        if functions_under([query.formula]):  # Their predicates belong to the recursive clauses, as those were lowered.
            continue
        clause = skeleton_clause(len(clauses) + 1, query.roots, [query.formula], query.holds)
        lowering = fitting.skeleton(replace(clause, facts=tuple(query.circuit or clause.facts)), examples.datatypes)
        if not lowering.lacking:
            as_built.append(clause)
            clauses += lowering.system.clauses
            passes += ["blast"] * bool(query.circuit) + [step.name for step in lowering.steps]
            are_complete = query.is_complete and lowering.precision is Precision.EXACT
    return _Skeletons(clauses, as_built, list(dict.fromkeys(passes)), are_complete)


def _recursive_clauses(
    examples: Problem, encoding: Encoding, fitting: Fitting, facts: GrammarFacts, *, is_wide: bool
) -> tuple[Encoding, list[Stage]]:
    """They are compiled with the first of the possible `terms` that loses no precision, or else with the last."""
    for terms in [encoding.terms] if encoding.terms else _possible_terms(examples, fitting, is_wide=is_wide):
        chosen = replace(encoding, terms=terms, vectorize=encoding.vectorize and not is_wide)
        lemmas = [Lemmas(examples, facts)] if chosen.lemmas else []
        stages = list(stages_of([*horn_passes(chosen), *lemmas], examples))
        if not any(stage.name == Erase.name and stage.precision is not Precision.EXACT for stage in stages):
            break
    return chosen, stages


def _possible_terms(examples: Problem, fitting: Fitting, *, is_wide: bool) -> list[Terms]:
    """The best first. Without loops, erasure is mostly exact, and needs no theory."""
    mixes = Theory.REALS in theories_of_problem(examples) and Theory.MIXED not in fitting.logic
    if Theory.INTEGERS not in fitting.logic or mixes:
        return [Terms.TREE if Theory.DATATYPES in fitting.logic else Terms.NONE]
    listing = _listing(examples, fitting.logic)
    has_loops = len(modes_of(examples).loop_free) < len(examples.relations)
    return [listing] if is_wide or has_loops else [Terms.NONE, listing]


def _listing(examples: Problem, logic: Logic) -> Terms:
    """The integer listing keeps some value children in an array, so another is taken where that is needed."""
    if Theory.ARRAYS in logic:
        return Terms.ARRAY
    constructors = [constructor for made in examples.term_types.values() for constructor in made]
    kinds = {sort.kind for constructor in constructors for sort in constructor.children} - {"Term", "Bool", "Int"}
    if kinds - {"BitVec"} and Theory.DATATYPES in logic:
        return Terms.LIST
    return Terms.DIGITS if "BitVec" in kinds else Terms.INT
