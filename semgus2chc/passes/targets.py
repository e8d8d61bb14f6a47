"""What each Horn solver reads and does best with, as data. And the names of SMT-LIB logics, for any other solver."""

from __future__ import annotations

import re

from semgus2chc.ir.theories import Logic, Theory
from semgus2chc.record import record

_EVERYTHING = frozenset(Theory)
_TEXT = frozenset({Theory.STRINGS, Theory.REGULAR_EXPRESSIONS, Theory.SEQUENCES})
_LINEAR = frozenset({Theory.INTEGERS, Theory.REALS})
_UNDECIDED = frozenset({Theory.NONLINEAR})
_STRUCTURED = frozenset({Theory.BIT_VECTORS, Theory.ARRAYS, Theory.DATATYPES})


@record
class SolverTarget:
    """A file for it has the problem's own theories, as far as it `reads` them, and integers if terms need a listing."""

    reads: Logic
    welcomes: Logic = frozenset()
    """Theories that the file may have although the problem lacks them."""
    avoids: Logic = frozenset()
    """Theories that it reads but seldom decides. They are lowered if that is exact."""
    is_z3: bool = False
    """Whether a file with strings may leave the standard form, in which Z3 does not read those."""


DEFAULT_TARGET = SolverTarget(_EVERYTHING, avoids=_UNDECIDED, is_z3=True)
TARGETS = {
    "z3": SolverTarget(_EVERYTHING, welcomes=frozenset({Theory.ARRAYS}), avoids=_UNDECIDED, is_z3=True),
    "golem": SolverTarget(_LINEAR),
    "eldarica": SolverTarget(_STRUCTURED | {Theory.INTEGERS, Theory.NONLINEAR}, avoids=_UNDECIDED),
    "chc-comp": SolverTarget(_LINEAR | _STRUCTURED),
}

_LOGIC_NAME = re.compile(
    r"(?:QF_)?(?P<A>AX?)?(?P<UF>UF)?(?P<BV>BV)?(?P<DT>DT)?(?P<S>S)?(?:(?P<degree>[LN])(?P<numbers>I|R|IR)A)?"
)
_OF_LETTERS = {
    "A": {Theory.ARRAYS},
    "UF": {Theory.DECLARED_SORTS},
    "BV": {Theory.BIT_VECTORS},
    "DT": {Theory.DATATYPES},
    "S": _TEXT | {Theory.INTEGERS},
}
_OF_NUMBERS = {"I": {Theory.INTEGERS}, "R": {Theory.REALS}, "IR": _LINEAR | {Theory.MIXED}}


def logic_named(name: str) -> Logic:
    """The theories of an SMT-LIB logic, or none for `BOOL`. Raises `ValueError`."""
    spelling = name.upper()
    if spelling in ("ALL", "BOOL"):
        return _EVERYTHING if spelling == "ALL" else frozenset()
    parts = _LOGIC_NAME.fullmatch(spelling)
    if not parts or not any(parts.groups()):
        raise ValueError("--logic is BOOL, ALL, or an SMT-LIB logic of A, UF, BV, DT, S and arithmetic, such as ALIA")
    theories = [theory for letters, meant in _OF_LETTERS.items() if parts[letters] for theory in meant]
    theories += _OF_NUMBERS.get(parts["numbers"], ())
    return frozenset(theories + [Theory.NONLINEAR] * (parts["degree"] == "N"))
