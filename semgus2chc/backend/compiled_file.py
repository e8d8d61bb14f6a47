"""The text of a compiled file: a header for people, the clauses, and the manifest."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from semgus2chc.backend.annotated import annotated
from semgus2chc.backend.horn_file import write_horn
from semgus2chc.backend.layout import comment, without_comments
from semgus2chc.backend.manifest import Manifest
from semgus2chc.ir.function_clauses import without_functions
from semgus2chc.ir.horn import Clause, HornSystem
from semgus2chc.ir.theories import in_order

_SAT = {True: "unrealizable: no program meets the specification", False: "nothing: the clauses lack some programs"}
_UNSAT = {True: "realizable: the derivation holds a program", False: "only a candidate, which must still be checked"}
_EFFECTS = {"over": "lets in wrong programs", "under": "leaves out programs", "mixed": "changes the set of programs"}
_REASONS = {
    "instantiate": "only some examples of the specification are kept",
    "abstract": "each value is replaced by its abstraction",
    "unroll": "each loop has a bound on its iterations",
    "lower": "a solver may choose the value of a division by zero, or of a selector or an index out of range, "
    "but a program must be right for every value",
    "erase": "a term that is run twice may be another term each time",
    "totalize": "a value that SMT-LIB leaves unspecified may differ from one use to the next",
    "shortcut": "only the skeletons fit the solver, and they have the programs up to some depth",
    "signs": "a product of unknowns keeps only its sign and bounds",
    "some-cells": "an array keeps only its cells at the indices that the clauses name",
    "some-positions": "regular expressions count as equal if they agree on the known strings",
    "lengths": "a string or sequence keeps only its length and its counts of characters",
    "counts": "a list or tree keeps only its first constructor and its count of each",
    "infinite-sorts": "a declared sort is taken to be infinite",
    "bounded-arrays": "an array has one value at all but a few indices",
    "bounded-sequences": "strings and sequences have a bounded length",
    "bounded-datatypes": "lists and trees have a bounded depth",
}
"""Why a pass is not exact, where it is not."""
_LISTINGS = {
    "list": "two tails of a list",
    "array": "two indices into the array `listing`",
    "int": "two numbers, whose digits from the lowest up are the rest of the listing",
}


def compiled_text(
    system: HornSystem,
    manifest: Manifest,
    options: str,
    notes: Sequence[str] = (),
    *,
    losses: Mapping[str, str] | None = None,
    for_z3: bool = False,
    question: Sequence[str] = (),
) -> str:
    """The whole file. The manifest's `recipes` and `lemmas` are filled in here.

    `options` are as on a command line, and each of `notes` is a paragraph of the header, as each of
    `question` is, which stands before the meanings of the answers.
    `losses` has the precision of each pass that was not exact, by its name.
    """
    system = without_functions(system)
    system = replace(system, clauses=tuple(sorted(system.clauses, key=_place)))
    file = write_horn(system, for_z3=for_z3)
    commands = annotated(file)
    manifest = replace(manifest, recipes=[clause.recipe for clause in file.clauses], lemmas=file.lemmas)
    first, rest = manifest.comments(without_comments(commands))
    verdicts = [
        "Compiled by semgus2chc. `semgus-run decode THIS-FILE ANSWER` checks a solver's output.",
        *question,
        f"sat   means {_SAT[manifest.precision in ('exact', 'over')]}.",
        f"unsat means {_UNSAT[manifest.precision in ('exact', 'under')]}.",
        f"Precision: {manifest.precision}. Passes: {', '.join(manifest.passes)}.",
        f"Theories: {', '.join(in_order(system.theories)) or 'Booleans alone'}.",
        f"Options: {options}",
    ]
    remarks = [*_losses(losses or {}), *_decided(system, manifest), *notes, *_conventions(system, manifest)]
    if file.is_only_for_z3:
        remarks.append("Only Z3 reads this file: it knows no strings or sequences under the logic HORN.")
    lines = [comment(paragraph, hanging=2) for paragraph in verdicts]
    lines += [first, *(comment(paragraph, hanging=2) for paragraph in remarks), "", commands]
    closing = comment("The rest of the manifest, for `semgus-run decode`. It holds the problem, compressed.")
    return "\n".join([*lines, closing, rest, ""])


def _place(clause: Clause) -> int:
    """The grammar comes first, and the long skeletons last. One predicate's clauses stay in their order."""
    assert clause.head
    return {"syn": 0, "try": 2}.get(clause.head.predicate.kind, 1)


def _losses(losses: Mapping[str, str]) -> Iterator[str]:
    for name, precision in losses.items():
        reason = f": {_REASONS[name]}" if name in _REASONS else ""
        yield f"Not exact: the pass {name} {_EFFECTS[precision]}{reason}."


def _decided(system: HornSystem, manifest: Manifest) -> Iterator[str]:
    if manifest.refutation and manifest.refutation["by"] == "lemmas":
        yield "Already decided: the compiler's lemmas refute the problem, so it is unrealizable."
    elif not system.can_fire(system.query):
        yield "Already decided: the query is plainly false, so the answer is sat."


def _conventions(system: HornSystem, manifest: Manifest) -> Iterator[str]:
    """How to read the arguments of the recursive clauses, if there are any."""
    relations = [predicate.name for predicate in system.definitions() if predicate.kind in ("sem", "run")]
    if relations and manifest.encoding["terms"] == "tree" and "fuse" not in manifest.passes:
        yield (
            "As in Semantics-Guided Synthesis (Kim and others, POPL 2021): the clauses of syn are the syntax rules, "
            "those of sem the semantic rules, and the specification is the rule Query, with false for Realizable."
        )
    if relations and (positions := _LISTINGS.get(manifest.encoding["terms"])):
        yield (
            "The program is a listing of its constructors in pre-order, each by its number in its term type, from 0. "
            f"A term is the part of it between `from` and `to`, which are {positions}."
        )
    if "vectorize" in manifest.passes and any(re.search(r"\.x\d+$", name) for name in relations):
        yield (
            "A relation R.xN is R on N examples at once. An argument that ends in _i belongs to example i, "
            "and on_i, if it is there, says whether that example runs the term. The rules of a constructor are "
            "merged into one, and a loop has a second, for when no example runs."
        )
    if relations and system.lemmas:
        yield "The constraint of a body ends with lemmas: what the compiler has proved of each of its atoms."
