"""The text of a compiled file: a header for people, the clauses, and the manifest."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from semgus2chc.backend.horn_file import write_horn
from semgus2chc.backend.layout import comment, without_comments
from semgus2chc.backend.manifest import Manifest
from semgus2chc.ir.expr import FALSE
from semgus2chc.ir.horn import HornSystem
from semgus2chc.ir.theories import Logic, in_order

_SAT = {True: "unrealizable: no program meets the specification", False: "nothing: the clauses lack some programs"}
_UNSAT = {True: "realizable: the derivation holds a program", False: "only a candidate, which must still be checked"}
_EFFECTS = {"over": "admits more programs", "under": "admits fewer programs", "mixed": "admits other programs"}


def compiled_text(
    system: HornSystem,
    manifest: Manifest,
    options: str,
    notes: Sequence[str] = (),
    *,
    losses: Mapping[str, str] | None = None,
    for_z3: bool = False,
) -> str:
    """The whole file. The manifest's `recipes` and `lemmas` are filled in here.

    `options` are as on a command line, and each of `notes` is a paragraph of the header.
    `losses` has the precision of each pass that was not exact, by its name.
    """
    file = write_horn(system, for_z3=for_z3)
    commands = str(file)
    manifest = replace(manifest, recipes=[clause.recipe for clause in file.clauses], lemmas=file.lemmas)
    first, rest = manifest.comments(without_comments(commands))
    header = [
        f"Compiled by semgus2chc with {options}",
        *_meaning(manifest, losses or {}),
        *_decided(system, manifest),
        _theories(system.theories),
        *notes,
        "`semgus-run decode THIS-FILE ANSWER` checks a solver's output, and makes a SyGuS response of it.",
    ]
    closing = comment("The rest of the manifest, for `semgus-run decode`. It holds the problem, compressed.")
    return "\n".join([*(comment(paragraph, hanging=2) for paragraph in header), first, commands, closing, rest, ""])


def _meaning(manifest: Manifest, losses: Mapping[str, str]) -> Iterator[str]:
    yield f"sat   means {_SAT[manifest.precision in ('exact', 'over')]}."
    yield f"unsat means {_UNSAT[manifest.precision in ('exact', 'under')]}."
    yield f"Precision: {manifest.precision}. Passes: {', '.join(manifest.passes)}."
    for name, precision in losses.items():
        yield f"The pass {name} {_EFFECTS[precision]} than the problem does."


def _decided(system: HornSystem, manifest: Manifest) -> Iterator[str]:
    if FALSE in system.query.facts:
        yield "Already decided: the query's body is plainly false, so the answer is sat."
    elif manifest.refutation and manifest.refutation["by"] == "lemmas":
        yield "Already decided: the compiler's lemmas refute the problem, so it is unrealizable."


def _theories(theories: Logic) -> str:
    return f"Theories: {', '.join(in_order(theories)) or 'Booleans alone'}."
