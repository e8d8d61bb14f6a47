"""The rows of each problem are held against each other, to tell who is wrong and whose bare word still counts."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from semgus_runtime.results import Verdict
from semgus_runtime.tools.experiments.rows import RunRecord, RunStatus


def judged(rows: Sequence[RunRecord], *, checked_only: bool = False) -> list[RunRecord]:
    """The result has the rows as the tables count them.

    An unchecked verdict that contradicts a checked one is wrong. A Horn solver that is wrong once may be guessing, and
    a guess is right on half of a suite in no time at all, so only its checked verdicts count from then on.
    """
    problems = _by_problem(rows)
    rows = [_against(row, problems[row.suite, row.problem]) for row in rows]
    caught = {row.configuration for row in rows if row.status == RunStatus.WRONG}
    return [
        replace(row, verdict=Verdict.UNKNOWN, status=RunStatus.NOT_COUNTED)
        if row.solved and not row.checked and (checked_only or (row.solver_said and row.configuration in caught))
        else row
        for row in rows
    ]


def disagreements(rows: Sequence[RunRecord]) -> list[str]:
    """There is a sentence for each answer that we refuted, and for each problem that was given both verdicts."""
    ordered = sorted(rows, key=lambda row: row.key)
    sentences = [
        f"{row.suite}/{row.problem} has a wrong answer from {row.configuration}: {row.reason}"
        for row in ordered
        if row.status == RunStatus.WRONG
    ]
    for (suite, problem), runs in _by_problem(ordered).items():
        for digest in sorted({row.problem_digest for row in runs if row.problem_digest}) or [""]:
            sides = _sides(row for row in runs if row.problem_digest in (None, digest))
            if len(sides) > 1:
                said = (f"{verdict} for {', '.join(names)}" for verdict, names in sorted(sides.items()))
                sentences.append(f"{suite}/{problem} is {' but '.join(said)}")
    return list(dict.fromkeys(sentences))


def _sides(rows: Iterable[RunRecord]) -> dict[Verdict, list[str]]:
    sides = defaultdict(list)
    for row in rows:
        if row.claim:
            sides[row.claim].append(row.configuration + ("" if row.checked else " (unchecked)"))
        if row.recovered:
            sides[row.recovered].append(_source_of_proof(row))
    return sides


def _against(row: RunRecord, runs: Sequence[RunRecord]) -> RunRecord:
    """Two checked verdicts that differ are a fault of ours, for which no solver is blamed."""
    if row.checked or not row.claim:
        return row
    proofs = {run.proved: run for run in runs if run.proved and _same_content(row, run)}
    if not proofs or row.claim in proofs:
        return row
    [(verdict, proof)] = proofs.items()
    reason = f"it answered {row.claim}, but {_source_of_proof(proof)} has a checked answer of {verdict}"
    return replace(row, verdict=Verdict.UNKNOWN, status=RunStatus.WRONG, reason=reason)


def _same_content(row: RunRecord, other: RunRecord) -> bool:
    """A results file may still hold rows from before a problem was edited."""
    return len({row.problem_digest, other.problem_digest} - {None}) < 2


def _source_of_proof(row: RunRecord) -> str:
    return f"our own work after {row.configuration}" if row.recovered else row.configuration


def _by_problem(rows: Iterable[RunRecord]) -> dict[tuple[str, str], list[RunRecord]]:
    problems = defaultdict(list)
    for row in rows:
        problems[row.suite, row.problem].append(row)
    return problems
