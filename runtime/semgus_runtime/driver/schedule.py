"""This is the one table of engines: when each applies, its share of the time, and why.

A share is relative: an engine with 3 gets three times the time of one with 1. The largest shares start first, and among
equal ones the earlier row. The shares were fitted on the public suites.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from semgus2chc.ir.grammar import trimmed
from semgus2chc.ir.orientation import oriented
from semgus2chc.ir.problem import Problem
from semgus2chc.passes.encoding import Encoding, Terms
from semgus_runtime.cegis.loop import Cegis
from semgus_runtime.cegis.seeds import PER_CONTRACT
from semgus_runtime.core.protocol import Engine, Search
from semgus_runtime.core.semantics.control import Control
from semgus_runtime.core.solvers.horn import HornSolver
from semgus_runtime.driver.options import EngineName
from semgus_runtime.driver.portfolio import Entrant
from semgus_runtime.driver.traits import Traits
from semgus_runtime.engines.annealing.engine import Annealing
from semgus_runtime.engines.assembly.engine import assemble
from semgus_runtime.engines.baseline import Baseline
from semgus_runtime.engines.best_first.engine import search_states
from semgus_runtime.engines.bottom_up.engine import BottomUp
from semgus_runtime.engines.bounded import BoundedSynthesis
from semgus_runtime.engines.brute_force import BruteForce
from semgus_runtime.engines.columns.engine import ColumnFacts
from semgus_runtime.engines.divide_and_conquer import DivideAndConquer
from semgus_runtime.engines.e_matching import EMatching
from semgus_runtime.engines.free_constants.engine import FreeConstants
from semgus_runtime.engines.grammar_invariants.engine import GrammarInvariants
from semgus_runtime.engines.grammar_invariants.outlines import Outlines
from semgus_runtime.engines.horn.approximations import Sweep, erased_encodings
from semgus_runtime.engines.horn.search import HornSearch
from semgus_runtime.engines.hull import AffineHull
from semgus_runtime.engines.inner_quantifiers import InnerQuantifiers
from semgus_runtime.engines.karr import Karr
from semgus_runtime.engines.lookup_table import LookupTable
from semgus_runtime.engines.loop_invariants.engine import LoopInvariants
from semgus_runtime.engines.loop_invariants.violations import ShortViolations
from semgus_runtime.engines.related_runs.engine import RelatedRuns
from semgus_runtime.engines.self_composition.engine import SelfComposition
from semgus_runtime.engines.single_invocation.engine import SingleInvocation
from semgus_runtime.engines.single_invocation.joint import Joint
from semgus_runtime.engines.tabulation import Tabulated
from semgus_runtime.engines.top_down.engine import MOST_EXHAUSTED, enumerate_top_down
from semgus_runtime.engines.top_down.replay import replay
from semgus_runtime.engines.variants import OnVariant, without_guesses
from semgus_runtime.jit.memory import WORD_BITS
from semgus_runtime.jit.programs.native import Native

# An engine that mostly wins, or soon ends, has one of these shares, and so starts in the first turns.
ONLY_HOPE, DECISIVE, FAVOURITE = 12.0, 8.0, 6.0
# One that often wins has one of these, and starts within a second or two.
STRONG, GOOD, FAIR = 4.0, 3.0, 2.5
# One that sometimes wins has one of these.
USEFUL, PLAIN, MODEST = 1.5, 1.0, 0.7
# One that seldom wins has one of these, and runs for long only when the others have stopped.
SMALL, LONG_SHOT, REMOTE, LAST_RESORT = 0.5, 0.3, 0.1, 0.02
NONE = 0.0

_BADLY_ORIENTED, _WITHOUT_STEPS = 0.05, 0.1
"""A search keeps so much of its share under modes that do not suit running, and in what is left of a language that
needs its guesses to join two steps."""

_SOON_EXHAUSTED = 10**6
"""Top-down search tries so many programs before another search has started."""
_CHECKED_IN_A_SECOND, _CHECKED_IN_A_MINUTE = 1000, 20_000
"""The checker gets through so many programs."""
_MOST_EXAMPLES = 32
"""With more, CEGIS picks among them."""
_MOST_TEXT_EXAMPLES = 128
"""A text is deduced rather than enumerated, so many examples cost less than many rounds."""
_MOST_BOOLEAN_EXAMPLES = 512
"""A Bool takes one bit an example."""
_FIRST_EXAMPLES = 8
"""CEGIS starts from so many when it picks."""
_FIRST_WIDE_EXAMPLES = 2
"""A bit-vector wider than a word says as much as several examples, and costs a look-up in the store for each."""
_LINEAR_EXAMPLES = 12
"""Linear relations show only among more examples than a function has arguments."""
_LONG_TABLE, _VERY_LONG_TABLE = 200, 600
"""A lookup table takes about half a second to write and to check for each 200 rows."""
_PATIENCE_SECONDS, _PATIENCE_WITH_LISTED_CONSTANTS = 2.0, 20.0
"""The searches have so long before a lookup table is the answer."""
_SEEDS_OF_A_SKETCH = 36
"""Where the search is short, compiling it again for a counterexample costs more than many examples do."""
_PLAIN_FARKAS = HornSolver(options=("fp.spacer.iuc.arith=0",))
"""Of the settings that were tried, this one lost no problem and won some: see docs/benchmarks.md."""
_TOP_DOWN = Native("enumerate top-down", enumerate_top_down)
_OVER_STATES = Native("search over states", search_states)
_OVER_STATES_UNPRUNED = Native("search over states, with every move", partial(search_states, pruning=False))


class When(NamedTuple):
    """An engine has `share` on a problem of which `holds` is true, because of `why`."""

    holds: Callable[[Traits], object]
    share: float
    why: str


class ScheduleRow(NamedTuple):
    """The first of `shares` that holds counts, and if none does, the engine does not run.

    `auto` runs every row but the baseline, and another name the rows of its `family`. A variant of another row has its
    shares, and only a `part` of each. `reseeded` makes a random search with another seed, for a spare core.
    """

    family: EngineName
    engine: Callable[[Traits], Engine]
    shares: tuple[When, ...]
    part: float = 1.0
    reseeded: Callable[[Traits, int], Engine] | None = None


def _otherwise(share: float, why: str) -> When:
    return When(lambda _: True, share, why)


def _first_examples(traits: Traits) -> int | None:
    """CEGIS starts from so many examples, or with None from all."""
    if traits.output_kinds == {"BitVec"} and max(sort.width for sort in traits.sorts) > WORD_BITS:
        return None if traits.logical or traits.constraints <= _FIRST_WIDE_EXAMPLES else _FIRST_WIDE_EXAMPLES
    if traits.output_kinds & {"String", "Seq"}:
        most = _MOST_TEXT_EXAMPLES
    elif traits.output_kinds <= {"Bool", "RegLan"}:
        most = _MOST_BOOLEAN_EXAMPLES
    else:
        most = _MOST_EXAMPLES
    return None if traits.logical or traits.constraints <= most else _FIRST_EXAMPLES


def _finding_constants(traits: Traits, search: Search) -> Search:
    return FreeConstants(search, tiered=not isinstance(search, Annealing)) if traits.free_constants else search


def _is_solved_at_once(traits: Traits) -> bool:
    specification = traits.single_invocation
    return bool(specification and (specification.over_integers or specification.result.sort.kind == "Data"))


def _escapes_a_bank(traits: Traits) -> bool:
    """A bank of terms misses what a loop, a pipeline or a choice does."""
    control = traits.control
    return bool(traits.branching or control.loops or (control.threading and (control.recursions or not traits.numeric)))


def _is_formula_beyond_words(traits: Traits) -> bool:
    return traits.logical and not traits.output_kinds <= {"Bool", "BitVec"}


def _has_hard_theories(traits: Traits) -> bool:
    """Spacer seldom gets anywhere with text, or with datatypes that it could as well leave to a search."""
    return bool(traits.kinds & {"String", "RegLan", "Seq"}) or (traits.executable and "Data" in traits.kinds)


def _is_soon_exhausted(traits: Traits) -> bool:
    return traits.programs <= _SOON_EXHAUSTED


def _can_be_exhausted(traits: Traits) -> bool:
    return traits.programs <= MOST_EXHAUSTED


def _has_assignments(traits: Traits) -> bool:
    return traits.numeric and not traits.primitive_steps


def _seeds_per_contract(traits: Traits) -> int:
    return _SEEDS_OF_A_SKETCH if _is_soon_exhausted(traits) else PER_CONTRACT


def _is_large_contract(traits: Traits) -> bool:
    return traits.has_contract and traits.whole_programs and not _is_soon_exhausted(traits)


_NOT_FOR_EXPRESSIONS = When(
    lambda traits: not traits.whole_programs, NONE, "bottom-up search does better on plain expressions"
)
_NOT_IF_SOON_EXHAUSTED = When(_is_soon_exhausted, NONE, "top-down search soon tries every program")
_NOT_IF_EXHAUSTED = When(_can_be_exhausted, NONE, "top-down search can try every program")

_BOTTOM_UP_SHARES = (
    When(lambda traits: traits.starts_with_loop, NONE, "bottom-up search builds no loop"),
    When(
        lambda traits: _is_formula_beyond_words(traits) and _escapes_a_bank(traits),
        REMOTE,
        "bottom-up search builds only some of the programs, and others reason better about the formula",
    ),
    When(_escapes_a_bank, SMALL, "it misses what a loop, a pipeline or a choice does"),
    When(_is_formula_beyond_words, FAIR, "other engines reason better about a formula over numbers"),
    When(lambda traits: traits.control.recursions, DECISIVE, "no other search gets far among recursive programs"),
    _otherwise(FAVOURITE, "it is the fastest search of plain expressions"),
)
_SPACER_SHARES = (
    When(
        lambda traits: _has_hard_theories(traits) and traits.executable,
        LONG_SHOT,
        "Spacer seldom gets anywhere with text or datatypes",
    ),
    When(_has_hard_theories, MODEST, "no search can run the rules, but Spacer is weak on text"),
    When(lambda traits: traits.executable, USEFUL, "Spacer refutes what no search can exhaust"),
    _otherwise(GOOD, "no search can run the rules"),
)

SCHEDULE = (
    ScheduleRow(
        EngineName.AUTO,
        lambda _: SingleInvocation(),
        (
            When(_is_solved_at_once, DECISIVE, "over integers or records it ends soon, and mostly with an answer"),
            When(lambda traits: traits.single_invocation, PLAIN, "the target is applied at one point"),
        ),
    ),
    ScheduleRow(
        EngineName.AUTO,
        lambda _: Joint(),
        (When(lambda traits: traits.jointly_single_invocation, GOOD, "the targets are applied at one point"),),
    ),
    ScheduleRow(
        EngineName.AUTO,
        lambda _: EMatching(),
        (
            When(
                lambda traits: traits.unknown_points and (traits.logical or traits.beyond_examples or traits.total),
                DECISIVE,
                "no example speaks of a point that has no value",
            ),
            When(
                lambda traits: traits.logical and traits.has_example and traits.total,
                PLAIN,
                "no example takes the other constraints at its points",
            ),
            When(lambda traits: traits.logical, REMOTE, "examples mostly show a contradiction as well"),
        ),
    ),
    ScheduleRow(
        EngineName.AUTO,
        lambda traits: LookupTable(_PATIENCE_SECONDS if traits.free_constants else _PATIENCE_WITH_LISTED_CONSTANTS),
        (
            When(
                lambda traits: traits.logical or traits.control.threading or not traits.functions_with_conditionals,
                NONE,
                "a table needs examples of a function, and a conditional",
            ),
            When(lambda traits: not traits.free_constants, LONG_SHOT, "listed constants seldom make a table"),
            When(lambda traits: traits.constraints >= _VERY_LONG_TABLE, FAVOURITE, "a very long table is much work"),
            When(lambda traits: traits.constraints >= _LONG_TABLE, STRONG, "a long table is some work"),
            _otherwise(FAIR, "a short table is soon written"),
        ),
    ),
    ScheduleRow(
        EngineName.AUTO,
        lambda _: LoopInvariants(),
        (When(lambda traits: traits.inductive, FAVOURITE, "the constraints are Horn clauses over the targets"),),
    ),
    ScheduleRow(
        EngineName.AUTO,
        lambda _: ShortViolations(),
        (When(lambda traits: traits.clauses_over_arrays, FAVOURITE, "Spacer seldom refutes a loop over arrays"),),
    ),
    ScheduleRow(
        EngineName.ENUMERATE,
        lambda traits: Cegis(BottomUp(traits.subgoals, traits.logical), _first_examples(traits)),
        _BOTTOM_UP_SHARES,
    ),
    ScheduleRow(
        EngineName.ENUMERATE,
        lambda _: Cegis(BottomUp(general=True)),
        (When(lambda traits: not traits.subgoals, NONE, "the row above does the same"), *_BOTTOM_UP_SHARES),
        part=1 / 4,
    ),
    ScheduleRow(
        EngineName.ENUMERATE,
        lambda _: InnerQuantifiers(BottomUp(general=True)),
        (When(lambda traits: traits.inner_quantifiers, ONLY_HOPE, "no example can be run with a quantifier in it"),),
    ),
    ScheduleRow(
        EngineName.ENUMERATE,
        lambda _: Cegis(Tabulated(BottomUp())),
        (When(lambda traits: traits.total and not traits.executable, DECISIVE, "a result is another run's input"),),
    ),
    ScheduleRow(
        EngineName.ENUMERATE,
        lambda traits: Cegis(_TOP_DOWN, replay=replay, per_contract=_seeds_per_contract(traits)),
        (
            _NOT_FOR_EXPRESSIONS,
            When(
                lambda traits: traits.has_contract and _is_soon_exhausted(traits),
                DECISIVE,
                "it tries every way to complete a sketch in a moment",
            ),
            When(_is_soon_exhausted, GOOD, "it tries every program in a moment"),
            When(_can_be_exhausted, FAVOURITE, "it can try every program"),
            When(lambda traits: traits.numeric_loops, SMALL, "a numeric loop is mostly too large for it"),
            _otherwise(FAIR, "it finds the small programs of a large grammar"),
        ),
    ),
    ScheduleRow(
        EngineName.ENUMERATE,
        lambda traits: Cegis(_finding_constants(traits, Annealing())),
        (
            When(_is_large_contract, DECISIVE, "it finds most loops that meet a contract's examples"),
            When(
                lambda traits: (
                    traits.control.threading
                    and traits.free_constants
                    and not (traits.numeric or _can_be_exhausted(traits))
                ),
                ONLY_HOPE,
                "it finds the keys and the pieces of text of a long pipeline one by one",
            ),
            When(
                lambda traits: traits.recognises and not _can_be_exhausted(traits),
                ONLY_HOPE,
                "it alone finds a large recogniser",
            ),
            When(
                lambda traits: (traits.control.threading or traits.branching) and not _can_be_exhausted(traits),
                DECISIVE,
                "it finds most of the large whole programs",
            ),
            _NOT_IF_SOON_EXHAUSTED,
            When(lambda traits: traits.control.threading or traits.branching, PLAIN, "it may beat an exhaustion"),
            _NOT_IF_EXHAUSTED,
            When(lambda traits: not traits.executable, NONE, "it cannot run the examples"),
            When(lambda traits: traits.logical, SMALL, "each round of CEGIS starts it anew"),
            When(
                lambda traits: traits.wide_results and (traits.free_constants or "BitVec" in traits.kinds),
                DECISIVE,
                "it gets the lanes of a result right one by one",
            ),
            _otherwise(FAIR, "it finds expressions that are too large for bottom-up search"),
        ),
        reseeded=lambda traits, seed: Cegis(_finding_constants(traits, Annealing(seed=seed))),
    ),
    ScheduleRow(
        EngineName.ENUMERATE,
        lambda traits: Cegis(_finding_constants(traits, _OVER_STATES), _first_examples(traits)),
        (
            When(lambda traits: not traits.stepwise, NONE, "no program is a chain of steps"),
            _NOT_IF_SOON_EXHAUSTED,
            When(
                lambda traits: _has_assignments(traits) and (traits.numeric_loops or _can_be_exhausted(traits)),
                LONG_SHOT,
                "assignments are too many moves, and a loop's first rounds bring no state nearer",
            ),
            When(_has_assignments, PLAIN, "assignments are many moves"),
            When(_can_be_exhausted, PLAIN, "it may beat an exhaustion"),
            _otherwise(STRONG, "few kinds of step lead from one state to the next"),
        ),
    ),
    ScheduleRow(
        EngineName.ENUMERATE,
        lambda traits: Cegis(FreeConstants(_OVER_STATES_UNPRUNED), _first_examples(traits)),
        (
            When(lambda traits: not (traits.stepwise and traits.free_constants), NONE, "it is for constants in steps"),
            _NOT_IF_EXHAUSTED,
            When(lambda traits: traits.numeric, NONE, "a sample of numbers tells most moves apart"),
            When(lambda traits: "Data" in traits.kinds, ONLY_HOPE, "no sample reaches the keys deep inside a value"),
            _otherwise(GOOD, "a sample seldom tells two pieces of text apart"),
        ),
    ),
    ScheduleRow(
        EngineName.ENUMERATE,
        lambda _: Cegis(Native("enumerate by assembly", assemble)),
        (
            When(lambda traits: not traits.control.threading or traits.targets > 1, NONE, "it joins steps"),
            _NOT_IF_SOON_EXHAUSTED,
            When(_is_large_contract, DECISIVE, "a contract is mostly met by little control flow and short expressions"),
            When(lambda traits: _can_be_exhausted(traits) or traits.numeric_loops, GOOD, "it finds textbook loops"),
            When(lambda traits: traits.control.loops, FAIR, "it puts a loop together from its parts"),
            _otherwise(PLAIN, "without a loop, other searches mostly do as well"),
        ),
    ),
    ScheduleRow(
        EngineName.ENUMERATE,
        lambda _: Cegis(DivideAndConquer(_TOP_DOWN)),
        (
            When(
                lambda traits: not (traits.control.threading and traits.starts_with_conditional),
                NONE,
                "it is for a test whose branches bottom-up search cannot build",
            ),
            _NOT_IF_EXHAUSTED,
            When(lambda traits: traits.numeric_loops, LONG_SHOT, "a numeric loop seldom stands under a test"),
            When(lambda traits: traits.starts_with_threading, SMALL, "a program may as well start with a sequence"),
            _otherwise(FAVOURITE, "a large program must start with a test"),
        ),
    ),
    ScheduleRow(
        EngineName.ENUMERATE,
        lambda _: Cegis(SelfComposition()),
        (
            _NOT_FOR_EXPRESSIONS,
            _NOT_IF_EXHAUSTED,
            When(
                lambda traits: traits.numeric_loops and not traits.primitive_steps,
                FAIR,
                "a loop of assignments may be blind to an input",
            ),
            When(lambda traits: traits.numeric_loops, PLAIN, "a loop may be blind to an input"),
            _otherwise(LONG_SHOT, "few other grammars are blind to an input"),
        ),
    ),
    ScheduleRow(
        EngineName.BOUNDED,
        lambda _: Cegis(BoundedSynthesis(), _FIRST_EXAMPLES),
        (
            When(lambda traits: traits.recognises, PLAIN, "a search tries the guesses faster"),
            When(lambda traits: not traits.executable, STRONG, "it needs no rule to be run"),
            When(lambda traits: traits.kinds <= {"Bool"}, GOOD, "its query is plain SAT"),
            When(lambda traits: traits.free_constants, PLAIN, "it solves for constants"),
            _otherwise(LONG_SHOT, "a search that runs programs is faster"),
        ),
    ),
    ScheduleRow(EngineName.HORN, lambda traits: Sweep(erased_encodings(traits.sorts)), _SPACER_SHARES),
    ScheduleRow(EngineName.HORN, lambda _: Cegis(HornSearch(Encoding(terms=Terms.TREE))), _SPACER_SHARES, part=1 / 5),
    ScheduleRow(
        EngineName.HORN,
        lambda _: Cegis(HornSearch(Encoding(terms=Terms.ARRAY), _PLAIN_FARKAS)),
        _SPACER_SHARES,
        part=1 / 4,
    ),
    ScheduleRow(
        EngineName.AUTO,
        lambda _: AffineHull(),
        (When(lambda traits: traits.polynomial and traits.logical, GOOD, "it ends soon, and finds a degree too low"),),
    ),
    ScheduleRow(
        EngineName.HORN,
        lambda traits: Cegis(Karr(not traits.total), _LINEAR_EXAMPLES),
        (
            When(lambda traits: "Int" not in traits.kinds or "Data" in traits.kinds, NONE, "it is for plain integers"),
            When(lambda traits: traits.total, PLAIN, "the results may all lie in one affine space"),
            When(lambda traits: not traits.starts_with_choice, PLAIN, "every program ends by the same loop's guard"),
        ),
    ),
    ScheduleRow(
        EngineName.AUTO,
        lambda _: GrammarInvariants(guessing=False),
        (
            When(lambda traits: traits.inductive, NONE, "the engine for invariants refutes these"),
            When(lambda traits: traits.logical, MODEST, "it sees only a few examples of a formula"),
            _otherwise(STRONG, "it ends soon, and explains its proofs best"),
        ),
    ),
    ScheduleRow(
        EngineName.AUTO,
        lambda _: GrammarInvariants(guessing=True),
        (
            When(lambda traits: not (traits.executable and traits.numeric), GOOD, "little else refutes such a problem"),
            When(lambda traits: traits.inductive, NONE, "the engine for invariants refutes these"),
            When(lambda traits: traits.has_contract, USEFUL, "a contract may ask for what every statement rules out"),
            When(
                lambda traits: traits.logical or "Int" not in traits.kinds,
                LONG_SHOT,
                "formulas and words have searches and proofs of their own",
            ),
            When(lambda traits: traits.control.loops, SMALL, "the searches of loops need the time"),
            _otherwise(PLAIN, "integers often have a simple lemma"),
        ),
    ),
    ScheduleRow(
        EngineName.AUTO,
        lambda _: Outlines(),
        (
            When(
                lambda traits: _is_large_contract(traits) and not traits.starts_with_choice,
                PLAIN,
                "a fixed outline may keep too little of its input",
            ),
        ),
    ),
    ScheduleRow(
        EngineName.AUTO,
        lambda _: RelatedRuns(),
        (
            When(lambda traits: traits.inductive, NONE, "the engine for invariants refutes these"),
            When(lambda traits: traits.logical, REMOTE, "instances of a formula are seldom related"),
            When(lambda traits: traits.numeric_loops, SMALL, "the searches of loops need the time"),
            When(lambda traits: traits.recognises, GOOD, "it does not use the inputs that must be rejected"),
            When(lambda traits: traits.kinds <= {"Int", "Bool"}, STRONG, "guessed lemmas relate runs on numbers too"),
            _otherwise(DECISIVE, "it ends soon, and little else relates two runs"),
        ),
    ),
    ScheduleRow(
        EngineName.AUTO,
        lambda _: ColumnFacts(),
        (
            When(lambda traits: traits.logical, NONE, "it reads only plain examples"),
            When(lambda traits: traits.rejects, DECISIVE, "little else uses an example that must be rejected"),
            When(lambda traits: traits.numeric_loops, LONG_SHOT, "the searches of loops need the time"),
            When(lambda traits: traits.control.loops, STRONG, "a machine may have too few states"),
            _otherwise(PLAIN, "it ends soon"),
        ),
    ),
    ScheduleRow(
        EngineName.ENUMERATE,
        lambda _: BruteForce(),
        (
            When(lambda traits: traits.programs <= _CHECKED_IN_A_SECOND, FAVOURITE, "it is surest on a few programs"),
            When(lambda traits: traits.programs <= _CHECKED_IN_A_MINUTE, PLAIN, "it can check every program"),
            When(
                lambda traits: any(sort.width > WORD_BITS for sort in traits.free_constants),
                FAVOURITE,
                "it solves for a wide constant, which no list of candidates has",
            ),
            When(lambda traits: traits.targets > 1 or not traits.executable, SMALL, "few other searches apply"),
            When(lambda traits: traits.beyond_examples, LONG_SHOT, "it sees what examples leave out"),
            _otherwise(LAST_RESORT, "something must search when every other engine has stopped"),
        ),
    ),
    ScheduleRow(EngineName.BASELINE, lambda _: Cegis(Baseline()), (_otherwise(PLAIN, "it was asked for"),)),
)


def entrants_for(problem: Problem, family: EngineName) -> list[Entrant]:
    """Where rules guess, the searches also run on the `variants` of the problem."""
    if family not in (EngineName.AUTO, EngineName.ENUMERATE):
        return _entrants(problem, family)
    used = trimmed(problem)
    reoriented, plain = oriented(used), without_guesses(used)
    entrants = _entrants(problem, family, searching=1.0 if reoriented is used else _BADLY_ORIENTED)
    if reoriented is not used:
        entrants += _on_variant(reoriented, "with other inputs", 1.0)
    if plain:
        entrants += _on_variant(plain, "without guesses", 1.0 if Control(plain).threading else _WITHOUT_STEPS)
    return entrants


def _on_variant(variant: Problem, label: str, part: float) -> list[Entrant]:
    """A search that seldom wins is not worth a second process."""
    return [
        Entrant(OnVariant(entrant.engine, variant, label), entrant.share, entrant.why)
        for entrant in _entrants(variant, EngineName.ENUMERATE, searching=part)
        if entrant.share >= PLAIN * part
    ]


def _entrants(problem: Problem, family: EngineName, searching: float = 1.0) -> list[Entrant]:
    """The enumerative searches get the part `searching` of their shares."""
    traits, entrants = Traits(problem), []
    for row in SCHEDULE:
        if row.family == family or (family == EngineName.AUTO and row.family != EngineName.BASELINE):
            case = next((case for case in row.shares if case.holds(traits)), None)
            if case and case.share:
                share = case.share * row.part * (searching if row.family == EngineName.ENUMERATE else 1.0)
                reseeded = partial(row.reseeded, traits) if row.reseeded else None
                entrants.append(Entrant(row.engine(traits), share, case.why, reseeded))
    return entrants
