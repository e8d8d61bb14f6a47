"""What a compiled file tells the runner: one JSON object, cut into comment lines. See docs/compiled-files.md."""

from __future__ import annotations

import base64
import json
import zlib
from collections.abc import Mapping
from dataclasses import field
from typing import Any

from semgus2chc.backend.layout import WIDTH
from semgus2chc.record import record

FORMAT = 3
PREFIX = ";@ "
"""Begins each line of the JSON, which is ASCII. The line ends in a `;` of its own, since editors strip a space."""
PACKED = ("instances", "recipes", "source", "lemmas", "refutation")
"""The fields that grow with the problem. They are compressed, so no word of the user's shows to a search either."""
_COMPACT = (",", ":")


@record
class Manifest:
    """It is plain data, with the field names that the file has. `source` is the problem's bundle."""

    passes: list[str]
    precision: str
    encoding: dict[str, Any]
    instances: list[dict[str, Any]]
    source: dict[str, Any]
    refutation: dict[str, Any] | None = None
    lowerings: list[str] = field(default_factory=list)
    recipes: list[dict[str, Any] | None] = field(default_factory=list)
    lemmas: dict[str, str] = field(default_factory=dict)

    def comments(self, commands: str) -> tuple[str, str]:
        """The line that goes before `commands`, which has what a script looks for, and the lines that go after."""
        plain = {name: value for name, value in vars(self).items() if name not in PACKED}
        bulk = json.dumps({name: getattr(self, name) for name in PACKED}, separators=_COMPACT)
        stored = {**plain, "packed": base64.b64encode(zlib.compress(bulk.encode())).decode()}
        stored = {"digest": digest(stored, commands), **stored}
        first = f'{{"format":{FORMAT},"precision":{json.dumps(stored.pop("precision"))},'
        rest = json.dumps(stored, separators=_COMPACT).removeprefix("{")
        room = WIDTH - len(PREFIX) - 1
        return f"{PREFIX}{first};", "\n".join([f"{PREFIX}{rest[at : at + room]};" for at in range(0, len(rest), room)])


def unpacked(packed: str) -> str:
    """The JSON text of the fields in `PACKED`. Raises `ValueError`."""
    try:
        return zlib.decompress(base64.b64decode(packed)).decode()
    except zlib.error as error:
        raise ValueError(error) from None


def digest(stored: Mapping[str, Any], commands: str) -> str:
    """The hash of a stored manifest and of the commands without their white space, so that an edit to either shows."""
    import hashlib  # It loads OpenSSL, which solving does without.

    fields = {name: value for name, value in stored.items() if name not in ("format", "digest")}
    hashed = hashlib.sha256(json.dumps(fields, sort_keys=True).encode())
    hashed.update(commands.encode(errors="replace").translate(None, b" \t\r\n"))
    return hashed.hexdigest()
