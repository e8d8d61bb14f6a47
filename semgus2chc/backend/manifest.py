"""The comments that head a compiled file: a few lines for people, then JSON for the runner."""

from __future__ import annotations

import base64
import json
from dataclasses import field
from typing import Any

from semgus2chc.record import record

FORMAT = 2
ADDED_IN_2 = ("lemmas", "refutation")
PREFIX = ";@ "
"""Begins each line of the JSON, which is ASCII and is cut into lines at no particular place."""
_WIDTH = 4000

_UNSAT = {True: "realizable: the derivation holds a program", False: "only a candidate, which must still be checked"}
_SAT = {True: "unrealizable: no program meets the specification", False: "nothing: a program may need more iterations"}


@record
class Manifest:
    """Plain data, with the field names that the file has. See docs/formats.md."""

    passes: list[str]
    precision: str
    encoding: dict[str, Any]
    instances: list[dict[str, Any]]
    recipes: list[dict[str, Any] | None]
    source: str
    """The problem's bundle, as JSON in base 64. So no word of the user's shows to a tool that searches the file."""
    lemmas: dict[str, str] = field(default_factory=dict)
    refutation: dict[str, Any] | None = None

    @staticmethod
    def packed(bundle: dict[str, Any]) -> str:
        return base64.b64encode(json.dumps(bundle).encode()).decode()

    def text(self, body: str, options: str, theories: list[str]) -> str:
        """The comments to put before `body`."""
        fields = {"format": FORMAT, "digest": self.digest(body), **vars(self)}
        # Each line ends in a `;` of its own, since editors strip a final space.
        encoded = json.dumps(fields, separators=(",", ":"))
        lines = [
            f"; Compiled by semgus2chc with {options}",
            f"; sat   means {_SAT[self.precision in ('exact', 'over')]}.",
            f"; unsat means {_UNSAT[self.precision in ('exact', 'under')]}.",
            f"; Precision: {self.precision}. Passes: {', '.join(self.passes)}.",
            f"; Theories: {', '.join(theories) or 'Booleans alone'}.",
            "; `semgus-run decode THIS-FILE ANSWER` checks a solver's output, and makes a SyGuS response of it.",
            *(f"{PREFIX}{encoded[at : at + _WIDTH]};" for at in range(0, len(encoded), _WIDTH)),
        ]
        return "\n".join([*lines, ""])

    def digest(self, body: str, version: int = FORMAT) -> str:
        """Of the manifest and the commands, without their white space, so that an edit to either shows."""
        import hashlib  # It loads OpenSSL, which solving does without.

        fields = {name: own for name, own in vars(self).items() if version > 1 or name not in ADDED_IN_2}
        digest = hashlib.sha256(json.dumps(fields, sort_keys=True).encode())
        digest.update(body.encode(errors="replace").translate(None, b" \t\r\n"))
        return digest.hexdigest()
