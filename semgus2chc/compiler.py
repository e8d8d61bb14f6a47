"""The whole compiler: a document in, the text of a Horn file or of a SemGuS file out."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path

from semgus2chc.backend.compiled_file import compiled_text
from semgus2chc.backend.manifest import Manifest
from semgus2chc.backend.semgus_file import write_semgus
from semgus2chc.frontend.document import Document
from semgus2chc.frontend.load import load, loads
from semgus2chc.frontend.source import InputError
from semgus2chc.instances import instance_data
from semgus2chc.passes.encoding import Encoding
from semgus2chc.passes.instantiate import Instantiate
from semgus2chc.passes.pipeline import Hook, Step, problem_passes, run


def compile_file(path: str | Path, encoding: Encoding | None = None) -> str:
    """The Horn file, with its manifest, of the problem at `path`. Raises `InputError`."""
    return horn_text(load(path), encoding or Encoding())


def compile_text(text: str, encoding: Encoding | None = None) -> str:
    """The Horn file, with its manifest, of the problem in `text`. Raises `InputError`."""
    return horn_text(loads(text), encoding or Encoding())


def chosen_constraints(document: Document, encoding: Encoding) -> list[int] | None:
    """The positions that `--examples` names."""
    if encoding.examples is None:
        return None
    if (last := max(encoding.examples)) > (count := len(document.problem.constraints)):
        raise InputError(f"{document.source.name}: error: --examples names constraint {last}, but there are {count}")
    return sorted({number - 1 for number in encoding.examples})


def _instantiate(document: Document, encoding: Encoding) -> Instantiate:
    from semgus2chc.optimizer import chosen_instances  # Late, so that the runner starts without the analysis.

    return Instantiate(chosen_instances(document.problem, encoding, chosen_constraints(document, encoding)))


def horn_text(document: Document, encoding: Encoding, hook: Hook | None = None) -> str:
    from semgus2chc.optimizer import choose

    first = _instantiate(document, encoding)
    examples = run([first], document.problem, hook)
    if hook and encoding.boundaries is not False:
        hook("boundaries", examples.result)
    choice = choose(examples.result, encoding)
    compiled = run(choice.passes, examples.result, hook)
    manifest = Manifest(
        passes=[step.name for step in (first, *choice.passes)],
        precision=examples.precision.then(compiled.precision).value,
        encoding=asdict(choice.encoding),
        instances=[instance_data(document.problem, own) for own in first.instances],
        source=document.bundle(),
        refutation=choice.refutation,
    )
    return compiled_text(compiled.result, manifest, str(choice.encoding), for_z3=bool(choice.encoding.totalize))


def semgus_passes(document: Document, encoding: Encoding) -> list[Step]:
    """With nothing to do, the specification is not weakened to examples, and the file is only converted."""
    passes = problem_passes(encoding)
    return [_instantiate(document, encoding), *passes] if passes or encoding.examples else []


def semgus_text(document: Document, encoding: Encoding, hook: Hook | None = None) -> str:
    passes = semgus_passes(document, encoding)
    rewritten = run(passes, document.problem, hook)
    names = ", ".join(step.name for step in passes) or "none"
    heading = f"; Written by semgus2chc. Precision: {rewritten.precision}. Passes: {names}."
    return f"{heading}\n\n{write_semgus(rewritten.result, selectors=document.applies_selectors)}"
