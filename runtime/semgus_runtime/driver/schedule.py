"""The one table of what runs when, and with what share of the time.

A share is relative: an engine with 3 gets three times the time of one with 1, and with 0 it does not run. Among equal
shares, the earlier row starts first. An engine that ends soon has a large share, so that it starts early.
The shares were fitted on the public suites.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from semgus2chc.ir.problem import Problem
from semgus2chc.passes.encoding import Encoding, Terms
from semgus_runtime.cegis.horn_question import HornSearch
from semgus_runtime.cegis.loop import Cegis
from semgus_runtime.core.protocol import Engine
from semgus_runtime.core.solvers.horn import HornSolver
from semgus_runtime.driver.features import Features
from semgus_runtime.driver.portfolio import EngineName, Entry
from semgus_runtime.engines.annealing.engine import Annealing
from semgus_runtime.engines.assembly.engine import assemble
from semgus_runtime.engines.baseline import Baseline
from semgus_runtime.engines.best_first.engine import search_states
from semgus_runtime.engines.bodies import Bodies
from semgus_runtime.engines.bottom_up.engine import BottomUp
from semgus_runtime.engines.bounded import Bounded
from semgus_runtime.engines.brute_force import Fallback
from semgus_runtime.engines.divide_and_conquer import DivideAndConquer
from semgus_runtime.engines.e_matching import Instantiation
from semgus_runtime.engines.grammar_invariants.engine import Refuter
from semgus_runtime.engines.horn.approximations import Sweep, erased_encodings
from semgus_runtime.engines.inner_quantifiers import InnerQuantifiers
from semgus_runtime.engines.karr import LinearRelations
from semgus_runtime.engines.lookup_table import LookupTable
from semgus_runtime.engines.loop_invariants.engine import Invariants
from semgus_runtime.engines.self_composition.engine import SelfComposition
from semgus_runtime.engines.single_invocation.engine import SingleInvocation
from semgus_runtime.engines.single_invocation.joint import Joint
from semgus_runtime.engines.tabulation import Tabulated
from semgus_runtime.engines.top_down.engine import MOST_EXHAUSTED, enumerate_top_down
from semgus_runtime.engines.top_down.replay import replay
from semgus_runtime.jit.programs.native import Native


class Row(NamedTuple):
    """`auto` runs every row but the baseline, and another name the rows of its `family`."""

    family: EngineName
    engine: Callable[[Features], Engine]
    share: Callable[[Features], float]


_AUTO, _HORN, _ENUMERATE, _BOUNDED, _BASELINE = EngineName
_SOON_EXHAUSTED = 10**6
"""Top-down search tries so many programs before another search has started."""
_FEW, _SOON_CHECKED = 1000, 20_000
"""The checker gets through so many programs in about a second, and in a minute at most."""
_MOST_EXAMPLES, _MOST_TEXT_EXAMPLES, _MOST_BOOLEAN_EXAMPLES = 32, 128, 512
"""With more, CEGIS picks among them. A Bool takes one bit an example, and a text is deduced rather than enumerated, so
many cost less than many rounds."""
_FIRST_EXAMPLES = 8
"""What CEGIS starts from when it picks."""
_LINEAR_EXAMPLES = 12
"""Linear relations show only among more examples than a function has arguments."""
_ROWS_PER_SHARE = 200
"""A table of so many rows takes about half a second to write and to check."""
_PATIENCE, _PATIENCE_WITH_LISTED_CONSTANTS = 2.0, 20.0
"""The seconds that the searches have before a lookup table is the answer."""
_PLAIN_FARKAS = HornSolver(options=("fp.spacer.iuc.arith=0",))
"""Of the settings that were tried, the one that lost no problem and won some: see docs/benchmarks.md."""
_TOP_DOWN = Native("enumerate top-down", enumerate_top_down)


def _first(f: Features) -> int | None:
    most = _MOST_BOOLEAN_EXAMPLES if f.output_kinds <= {"Bool", "RegLan"} else _MOST_EXAMPLES
    most = _MOST_TEXT_EXAMPLES if f.output_kinds & {"String", "Seq"} else most
    return None if f.logical or len(f.problem.constraints) <= most else _FIRST_EXAMPLES


def _single_invocation(f: Features) -> float:
    """Over integers, and field by field, it ends soon, and mostly with an answer."""
    if not f.single_invocation:
        return 0
    return 8 if f.single_invocation.over_integers or f.single_invocation.result.sort.kind == "Data" else 1


def _lookup_table(f: Features) -> float:
    """Its work grows with the rows. A grammar that lists its constants seldom has a table, and seldom wants one."""
    if f.logical or f.control.threading or not f.functions_with_conditionals:
        return 0
    return min(2 + len(f.problem.constraints) / _ROWS_PER_SHARE, 6) if f.free_constants else 0.3


def _instantiation(f: Features) -> float:
    """Where each point has a value, examples mostly show a contradiction as well."""
    return 8 if f.unknown_points and (f.logical or f.beyond_examples or f.total) else 0.1 * f.logical


def _bottom_up(f: Features) -> float:
    """It misses what a loop, a pipeline or a choice does. Over numbers, other engines reason better about a formula."""
    partial = f.branching or f.control.loops or (f.control.threading and (f.control.recursions or not f.numeric))
    share = 0 if f.starts_with_loop else 0.5 if partial else 8 if f.control.recursions else 6
    return share / 3 if f.logical and not f.output_kinds <= {"Bool", "BitVec"} else share


def _by_count(f: Features, few: float, some: float, many: float, otherwise: float) -> float:
    """For the searches that run whole programs, by how many of those there are. `many` is for numeric loops."""
    if not (f.control.threading or f.control.recursions or f.branching):
        return 0
    if f.programs > MOST_EXHAUSTED:
        return many if f.control.loops and f.numeric else otherwise
    return few if f.programs <= _SOON_EXHAUSTED else some


def _annealing(f: Features) -> float:
    """Of plain expressions it finds those that are too large for a bank. Each round of CEGIS starts it anew."""
    if f.control.threading or f.branching:
        return _by_count(f, 0, 1, 7, 9)
    return 0 if f.programs <= MOST_EXHAUSTED or not f.executable else 0.4 if f.logical else 2.5


def _states(f: Features) -> float:
    """Assignments and loops are too many moves, and a loop's first rounds bring no state nearer."""
    assignments = f.numeric and not f.primitive_steps
    return 0 if not f.stepwise else _by_count(f, 0, 0.3, 0.3, 1) if assignments else _by_count(f, 0, 1, 4, 3.5)


def _assembly(f: Features) -> float:
    return (
        _by_count(f, 0, 3, 3, 2 if f.control.loops else 1) if f.control.threading and len(f.problem.targets) == 1 else 0
    )


def _bodies(f: Features) -> float:
    """Among assignments and loops it seldom deduces anything."""
    return 0 if f.branching or not f.bodies else 0.3 if f.numeric and f.control.loops else 1.5


def _divide_and_conquer(f: Features) -> float:
    """Where a program may as well start with a sequence, it seldom starts with a test."""
    if not (f.control.threading and f.starts_with_conditional):
        return 0
    return _by_count(f, 0, 0, 0.3, 0.5 if f.starts_with_threading else 5)


def _self_composition(f: Features) -> float:
    return _by_count(f, 0, 0, 1 if f.primitive_steps else 2.5, 0.2)


def _affine(f: Features) -> float:
    """Of a loop it sees only the guard, which tells something only if every program starts alike."""
    return 1 if "Int" in f.kinds and "Data" not in f.kinds and (f.total or not f.starts_with_choice) else 0


def _bounded(f: Features) -> float:
    """It is at its best where rules cannot be run, on plain SAT, and where constants are to be found."""
    return 4 if not f.executable else 3 if f.kinds <= {"Bool"} else 1 if f.free_constants else 0.3


def _spacer(f: Features) -> float:
    """It seldom gets anywhere with strings, sequences or datatypes that it could as well leave to a search."""
    return (1.5 if f.executable else 3) / (4 if f.kinds & {"String", "RegLan", "Seq", *["Data"] * f.executable} else 1)


def _lemmas(f: Features) -> float:
    """Plain numbers and words have searches and proofs of their own, which need the time."""
    if not (f.executable and f.numeric):
        return 3
    return 0 if f.inductive else 0.3 if f.logical or "Int" not in f.kinds else 0.5 if f.control.loops else 1


def _brute_force(f: Features) -> float:
    """It always runs, so that something searches where every other engine stops.

    No depth and no length of a run is too much for it, so it is the surest way through a few programs.
    """
    if f.programs <= _SOON_CHECKED:
        return 6 if f.programs <= _FEW else 1
    return 0.5 if len(f.problem.targets) > 1 or not f.executable else 0.3 if f.beyond_examples else 0.02


SCHEDULE = (
    Row(_AUTO, lambda f: SingleInvocation(), _single_invocation),
    Row(_AUTO, lambda f: Joint(), lambda f: 3 * f.jointly_single_invocation),
    Row(_AUTO, lambda f: Instantiation(), _instantiation),
    Row(
        _AUTO, lambda f: LookupTable(_PATIENCE if f.free_constants else _PATIENCE_WITH_LISTED_CONSTANTS), _lookup_table
    ),
    Row(_AUTO, lambda f: Invariants(), lambda f: 6 * f.inductive),
    Row(_ENUMERATE, lambda f: Cegis(BottomUp(f.subgoals, f.logical), _first(f)), _bottom_up),
    Row(_ENUMERATE, lambda f: Cegis(BottomUp(general=True)), lambda f: _bottom_up(f) / 4 * bool(f.subgoals)),
    Row(_ENUMERATE, lambda f: InnerQuantifiers(BottomUp(general=True)), lambda f: 12 * f.inner_quantifiers),
    Row(_ENUMERATE, lambda f: Cegis(Tabulated(BottomUp())), lambda f: 8 * (f.total and not f.executable)),
    Row(_ENUMERATE, lambda f: Cegis(_TOP_DOWN, replay=replay), lambda f: _by_count(f, 3, 5, 0.5, 2.5)),
    Row(_ENUMERATE, lambda f: Cegis(Annealing()), _annealing),
    Row(_ENUMERATE, lambda f: Cegis(Native("search over states", search_states), _first(f)), _states),
    Row(_ENUMERATE, lambda f: Cegis(Native("enumerate by assembly", assemble)), _assembly),
    Row(_ENUMERATE, lambda f: Cegis(Bodies(BottomUp())), _bodies),
    Row(_ENUMERATE, lambda f: Cegis(DivideAndConquer(_TOP_DOWN)), _divide_and_conquer),
    Row(_ENUMERATE, lambda f: Cegis(SelfComposition()), _self_composition),
    Row(_BOUNDED, lambda f: Cegis(Bounded(), _FIRST_EXAMPLES), _bounded),
    Row(_HORN, lambda f: Sweep(erased_encodings(f.sorts)), _spacer),
    Row(_HORN, lambda f: Cegis(HornSearch(Encoding(terms=Terms.TREE))), lambda f: _spacer(f) / 5),
    Row(_HORN, lambda f: Cegis(HornSearch(Encoding(terms=Terms.ARRAY), _PLAIN_FARKAS)), lambda f: _spacer(f) / 4),
    Row(_HORN, lambda f: Cegis(LinearRelations(not f.total), _LINEAR_EXAMPLES), _affine),
    Row(_AUTO, lambda f: Refuter(guessing=False), lambda f: 0 if f.inductive else 0.7 if f.logical else 3.5),
    Row(_AUTO, lambda f: Refuter(guessing=True), _lemmas),
    Row(_ENUMERATE, lambda f: Fallback(), _brute_force),
    Row(_BASELINE, lambda f: Cegis(Baseline()), lambda f: 1),
)


def entries_for(problem: Problem, engine: EngineName) -> list[Entry]:
    features = Features(problem)
    rows = [row for row in SCHEDULE if row.family == engine or (engine == _AUTO and row.family != _BASELINE)]
    return [Entry(row.engine(features), share) for row in rows if (share := row.share(features))]
