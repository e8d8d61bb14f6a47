"""What the name in `set-logic` allows in the body of a synth-fun that has no grammar."""

from __future__ import annotations

import re
from dataclasses import dataclass

from semgus2chc.frontend.reader import Group, Node, show
from semgus2chc.ir.sorts import Sort

_THEORIES = {
    "Int": r"IA|IRA|IDL|^S",
    "Real": r"RA|RDL",
    "BitVec": r"BV",
    "Array": r"^A",
    "String": r"^S",
    "RegLan": r"^S",
    "Seq": r"^S",
}
"""The part of a logic's name that brings each kind of sort."""


@dataclass(frozen=True)
class Logic:
    name: str

    @classmethod
    def of(cls, commands: list[Node]) -> Logic:
        names = [show(own.items[-1]) for own in commands if isinstance(own, Group) and own.head == "set-logic"]
        return cls(re.sub(r"^(PBE_|Inv_|CHC_|QF_)+", "", names[-1]) if names else "ALL")

    @property
    def linear(self) -> bool:
        return self.name.endswith(("LIA", "LRA", "LIRA", "IDL", "RDL"))

    def has(self, sort: Sort) -> bool:
        return self.name == "ALL" or re.search(_THEORIES.get(sort.kind, ""), self.name) is not None
