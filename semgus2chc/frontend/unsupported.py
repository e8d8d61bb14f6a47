"""What the standards and the solvers have and we do not read. A message names it, and offers no similar word."""

from __future__ import annotations

import re

from semgus2chc.frontend.reader import Lexeme, Node, brief

_FEATURES = {
    "floating-point numbers": r"Float(16|32|64|128|ingPoint)|RoundingMode|fp(\..+)?|to_fp(_unsigned)?|[+-](oo|zero)|NaN"
    r"|RN[EA]|RT[PNZ]|round(Nearest|Toward).+",
    "sets": r"Set|set\..+|emptyset",
    "bags": r"Bag|bag(\..+)?",
    "tuples": r"(Unit)?Tuple|tuple(\..+)?|mkTuple|tupSel",
    "relations and tables": r"Relation|Table|(rel|table)\..+",
    "nullable sorts": r"Nullable|nullable\..+",
    "finite fields": r"FiniteField|ff\..+",
    "lambdas": r"lambda",
    "function sorts": r"->",
    "higher-order functions": r"@|as-array|seq\.(mapi?|fold.*)",
    "powers": r"\*\*|\^|int\.(pow2|log2)",
    "transcendental functions": r"exp|sqrt|(arc)?(sin|cos|tan|sec|csc|cot)|real\.pi",
    "updates of a datatype's field": r"update(-field)?",
    "enumerations outside a define-sort": r"Enum",
    "intrinsics": r"declare-intrinsic.*",
    "oracles": r"declare-(correctness-(cex-)?)?oracle(-fun)?|oracle-(constraint|assume)(-.+)?",
    "incremental commands": r"push|pop|reset(-assertions)?|check-synth-next",
    "codatatypes": r"declare-codatatypes?",
    "polymorphic functions": r"declare-sort-parameter",
    "an SMT solver's queries": r"check-sat(-assuming)?|get-(model|value|proof|info|option|assertions|unsat-core)|echo",
}


def refuse_unsupported(name: Node) -> None:
    """Raises `InputError` if `name`, which the file has not declared, belongs to such a feature."""
    for feature, pattern in _FEATURES.items():
        if isinstance(name, Lexeme) and re.fullmatch(pattern, name.text):
            raise name.error(f"{feature} are not supported, found {brief(name)}")
