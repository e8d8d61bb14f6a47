"""Abstract domains, one file each. A new one is a class like `Domain`, and a line in `_DOMAINS`.

`contents` extends each of them to arrays.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import Protocol

from semgus2chc.ir.expr import App, Expr
from semgus2chc.ir.sorts import Sort
from semgus2chc.ir.values import Value
from semgus2chc.passes.domains.bit import Bit
from semgus2chc.passes.domains.parity import Parity
from semgus2chc.passes.domains.residue import Residue


class Domain(Protocol):
    """What is kept of each value of the sorts that it tracks. `str` gives the text that `parse_domain` reads."""

    @property
    def sort(self) -> Sort:
        """The sort of what is kept."""

    @property
    def values(self) -> Sequence[Value]:
        """All that `observe` can give."""

    def tracks(self, sort: Sort) -> bool: ...

    def observe(self, value: Expr) -> Expr:
        """What is kept of a concrete value."""

    def range_of(self, kept: Expr) -> Expr:
        """A fact that is true of whatever `observe` gives."""

    def transfer(self, app: App, args: Sequence[Expr | None]) -> Expr | None:
        """What is kept of `app`, from what is kept of its arguments (None if untracked). None means any value.

        `app` is of a tracked sort, and is no `ite` or `select`.
        """


_DOMAINS: dict[str, Callable[[int], Domain]] = {
    "bit": Bit,
    "mod": lambda modulus: Parity() if modulus == 2 else Residue(modulus),
}


def parse_domain(text: str) -> Domain:
    """Read `bit:2` or `mod:3`. Raises `ValueError`."""
    found = re.fullmatch(r"([a-z]+):([0-9]{1,9})", text)
    if found is None or found[1] not in _DOMAINS:
        raise ValueError(f"{text!r} is no abstract domain: expected bit:I (as in bit:2) or mod:M (as in mod:3)")
    return _DOMAINS[found[1]](int(found[2]))
