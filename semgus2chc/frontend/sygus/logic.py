"""What `set-logic` and the version of SyGuS say about a file: how it is read, and what an answer may use."""

from __future__ import annotations

import re

from semgus2chc.frontend.derived import BOOLEAN_REDUCTIONS, DERIVED, INTEGER_SLASH, NO_SLASH
from semgus2chc.frontend.productions import unwrapped
from semgus2chc.frontend.reader import Group, Lexeme, Node, descendants, head, show
from semgus2chc.frontend.scope import Scope
from semgus2chc.ir.sorts import INT, REAL, Sort
from semgus2chc.record import record

_NAME = re.compile(r"(AX?|UF|BV|FP|DT|S|[LN](I|R|IR)A|[IR]DL)+")
"""Any other name is read as `ALL`."""
_THEORIES = {
    "Int": r"IA|IRA|IDL|S",
    "Real": r"RA|RDL",
    "BitVec": r"BV",
    "Array": r"^A",
    "String": r"S",
    "RegLan": r"S",
    "Seq": r"S",
}
"""The part of a logic's name that brings each kind of sort."""
_OF_INTEGERS = frozenset({"Int", "to_real", "to_int", "div", "mod", "String", "Seq", "bv2nat", "ubv_to_int"})
_OF_REALS = frozenset({"Real", "to_real", "to_int", "is_int"})


@record
class Logic:
    name: str

    @classmethod
    def of(cls, commands: list[Node]) -> Logic:
        names = [
            show(command.items[-1])
            for command in commands
            if isinstance(command, Group) and command.head == "set-logic"
        ]
        name = re.sub(r"^(PBE_|Inv_|CHC_|QF_|HO_)+", "", names[-1]) if names else ""
        return cls(name if _NAME.fullmatch(name) else "ALL")

    @property
    def linear(self) -> bool:
        return re.search("LIA|LRA|LIRA|IDL|RDL", self.name) is not None

    def has(self, sort: Sort) -> bool:
        return self.name == "ALL" or re.search(_THEORIES.get(sort.kind, ""), self.name) is not None

    def scope(self, commands: list[Group]) -> Scope:
        """An empty one for these commands. A file that uses Int or Real has that sort, whatever its logic."""
        atoms = [node for node in descendants(commands) if isinstance(node, Lexeme)]
        words = {atom.text for atom in atoms if atom.kind == "symbol"}
        only_reals = self.has(REAL) and not self.has(INT) and words.isdisjoint(_OF_INTEGERS)
        derived = dict(DERIVED)
        if not only_reals and words.isdisjoint(_OF_REALS) and all(atom.kind != "decimal" for atom in atoms):
            if any(map(_has_v1_grammar, commands)):
                derived["/"] = NO_SLASH if self.has(REAL) else INTEGER_SLASH
            elif not self.has(REAL):
                derived["/"] = NO_SLASH
        if "BitVec" in words and "_" not in words:
            derived |= BOOLEAN_REDUCTIONS
        return Scope(numerals=REAL if only_reals else INT, derived=derived)


def _has_v1_grammar(command: Group) -> bool:
    start = {"synth-fun": 4, "synth-inv": 3}.get(head(command) or "")
    return start is not None and len(unwrapped(command.items[start:])) == 1
