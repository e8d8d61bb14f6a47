"""The whole compiler: a document in, the text of a Horn file or of a SemGuS file out."""

from __future__ import annotations

from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from semgus2chc.backend.compiled_file import compiled_text
from semgus2chc.backend.layout import comment
from semgus2chc.backend.manifest import Manifest
from semgus2chc.backend.semgus_file import write_semgus
from semgus2chc.frontend.document import Document
from semgus2chc.frontend.load import load, loads
from semgus2chc.frontend.source import InputError
from semgus2chc.instances import instance_data
from semgus2chc.ir.expr import App
from semgus2chc.ir.smtlib import Printer
from semgus2chc.ir.theories import Logic, in_order, needs
from semgus2chc.passes.base import Precision
from semgus2chc.passes.encoding import Encoding
from semgus2chc.passes.instantiate import Instance, Instantiate
from semgus2chc.passes.pipeline import Hook, Step, problem_passes, run

if TYPE_CHECKING:
    from semgus2chc.examples import Examples


def compile_file(path: str | Path, encoding: Encoding | None = None, *, better_than: str | None = None) -> str:
    """The Horn file, with its manifest, of the problem at `path`. Raises `InputError`.

    With `better_than`, as in `"2"` or `"2,5"`, it asks for a program whose objectives are better than these values.
    """
    return horn_text(question(load(path), better_than), encoding or Encoding())


def compile_text(text: str, encoding: Encoding | None = None, *, better_than: str | None = None) -> str:
    """The Horn file, with its manifest, of the problem in `text`. Raises `InputError`."""
    return horn_text(question(loads(text), better_than), encoding or Encoding())


def question(document: Document, better_than: str | None) -> Document:
    """The document that is compiled. Raises `InputError`."""
    if better_than is None:
        return document
    from semgus2chc.frontend.weights import improving

    return improving(document, str(better_than))


def _about_objectives(document: Document) -> list[str]:
    """A paragraph for a file's header, if the file does not ask what its source does."""
    if values := document.better_than:
        what = f"is strictly better than {values}" if document.objectives else f"has a size below {values[1:-1]}"
        return [f"Question: is there a solution that {what}?"]
    if document.objectives:
        return ["Question: is there any solution? The objectives are left out; --better-than asks about them."]
    return []


def chosen_constraints(document: Document, encoding: Encoding) -> list[int] | None:
    """The positions that `--examples` names."""
    if encoding.examples is None:
        return None
    if (last := max(encoding.examples)) > (count := len(document.problem.constraints)):
        raise InputError(f"{document.source.name}: error: --examples names constraint {last}, but there are {count}")
    return sorted({number - 1 for number in encoding.examples})


def instances_of(document: Document, encoding: Encoding) -> tuple[Instance, ...]:
    """The examples of a compiled file. Raises `InputError`."""
    return _examples_of(document, encoding).instances


def _examples_of(document: Document, encoding: Encoding) -> Examples:
    """The compiler's own, and then those of `--inputs`."""
    from semgus2chc.examples import chosen_examples  # Late, as below, so that the runner starts without these.
    from semgus2chc.inputs import read_inputs

    only = chosen_constraints(document, encoding)
    given, chosen = read_inputs(document, encoding.inputs, only), chosen_examples(document.problem, encoding, only)
    return chosen.with_instances(document.problem, given)


def unfit_error(document: Document, encoding: Encoding, lacking: Logic) -> InputError:
    """Names an operator that needs one of the theories that the solver lacks, at its place."""
    from semgus2chc.frontend.locate import first_use

    solver, datatypes = encoding.target or f"the logic {encoding.logic}", document.problem.datatypes
    for theory in in_order(lacking):
        if use := first_use(document, partial(needs, theory=theory, datatypes=datatypes)):
            node, place = use
            what = f"`{Printer(datatypes).operator(node)}`" if isinstance(node, App) else f"a value of {node.sort}"
            return place.error(f"{what} needs {theory}, which {solver} lacks, and no lowering can do without")
    theories = " and ".join(in_order(lacking))
    return document.source.error(0, f"the clauses need {theories}, which {solver} lacks")


def horn_text(document: Document, encoding: Encoding, hook: Hook | None = None) -> str:
    from semgus2chc.optimizer import compile_examples
    from semgus2chc.passes.fitting import DoesNotFit

    chosen = _examples_of(document, encoding)
    first = Instantiate(chosen.instances)
    examples = run([first], document.problem, hook)
    if hook and encoding.boundaries is not False:
        hook("boundaries", examples.result)
    is_sampled = chosen.points and examples.precision is Precision.OVER and encoding.examples is None
    try:
        compiled = compile_examples(
            examples.result, encoding, hook, (document.problem, chosen.points) if is_sampled else None
        )
    except DoesNotFit as error:
        raise unfit_error(document, encoding, error.lacking) from None
    precisions = {first.name: examples.precision, **compiled.passes}
    manifest = Manifest(
        passes=list(precisions),
        precision=examples.precision.then(compiled.precision).value,
        encoding={name: value for name, value in asdict(compiled.encoding).items() if name != "inputs"},
        instances=[instance_data(document.problem, instance) for instance in first.instances],
        source=document.bundle(),
        refutation=compiled.refutation,
        lowerings=list(compiled.lowerings),
    )
    losses = {name: precision.value for name, precision in precisions.items() if precision is not Precision.EXACT}
    notes = [] if encoding.terms else [f"The compiler chose {compiled.encoding}."]
    options = str(encoding) or "no options"
    return compiled_text(
        compiled.system,
        manifest,
        options,
        notes,
        losses=losses,
        for_z3=compiled.is_for_z3,
        question=_about_objectives(document),
    )


def semgus_passes(document: Document, encoding: Encoding) -> list[Step]:
    """With nothing to do, the specification is not weakened to examples, and the file is only converted."""
    passes = problem_passes(encoding)
    return (
        [Instantiate(instances_of(document, encoding)), *passes]
        if passes or encoding.examples or encoding.inputs
        else []
    )


def semgus_text(document: Document, encoding: Encoding, hook: Hook | None = None) -> str:
    passes = semgus_passes(document, encoding)
    converted = document.stated or document  # A plain conversion keeps the user's declared sorts.
    rewritten = run(passes, (document if passes else converted).problem, hook)
    names = ", ".join(step.name for step in passes) or "none"
    heading = f"; Written by semgus2chc. Precision: {rewritten.precision}. Passes: {names}."
    if converted.weighted and document.objectives and not (passes or document.better_than):
        from semgus2chc.backend.weighted_file import write_weighted

        return f"{heading}\n\n{write_weighted(converted.weighted, selectors=document.applies_selectors)}"
    heading += "".join(f"\n{comment(note, hanging=2)}" for note in _about_objectives(document))
    return f"{heading}\n\n{write_semgus(rewritten.result, selectors=document.applies_selectors)}"
