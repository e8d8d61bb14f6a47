"""The `semgus2chc` command."""

from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from semgus2chc import commandline as options
from semgus2chc.backend.horn_file import write_horn
from semgus2chc.backend.semgus_file import write_semgus
from semgus2chc.compiler import horn_text, question, semgus_passes, semgus_text
from semgus2chc.frontend.load import load
from semgus2chc.frontend.source import read_source
from semgus2chc.ir.horn import HornSystem
from semgus2chc.ir.problem import Problem
from semgus2chc.output import refuse_to_overwrite, write_output
from semgus2chc.passes.encoding import OPTIMIZATIONS, Encoding, Terms
from semgus2chc.passes.erase import Erase
from semgus2chc.passes.instantiate import Instantiate
from semgus2chc.passes.lowerings.desugar import Desugar
from semgus2chc.passes.lowerings.table import ROWS
from semgus2chc.passes.pipeline import horn_passes

app = options.new_app()


class Emit(StrEnum):
    HORN = "horn"
    SEMGUS = "semgus"


@app.command(epilog="Example: semgus2chc max.sl -o max.smt2 && z3 max.smt2")
def compile_problem(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A SemGuS, SyGuS or short-form problem; - is stdin.")],
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Where to write. Default: stdout.")] = None,
    target: options.TargetOption = None,
    logic: options.LogicOption = None,
    paper: Annotated[bool, typer.Option("--paper", help="Write the paper's plain encoding.")] = False,
    program: Annotated[
        str | None, typer.Option(metavar="ANSWER", help="Write clauses that say that this one program is right.")
    ] = None,
    better_than: Annotated[
        str | None, typer.Option(metavar="2[,5]", help="Ask for better values of the objectives, or a smaller size.")
    ] = None,
    terms: options.TermsOption = None,
    vectorize: options.VectorizeOption = None,
    fuse: options.FuseOption = None,
    abstract: options.AbstractOption = None,
    unroll: options.UnrollOption = None,
    examples: options.ExamplesOption = None,
    inputs: options.InputsOption = None,
    boundaries: options.BoundariesOption = None,
    lemmas: options.LemmasOption = None,
    shortcut: options.ShortcutOption = None,
    blast: options.BlastOption = None,
    totalize: options.TotalizeOption = None,
    emit: Annotated[Emit, typer.Option(help="Horn clauses, or standard SemGuS.")] = Emit.HORN,
    dump_after: Annotated[str | None, typer.Option(metavar="PASS", help="Print this pass's result on stderr.")] = None,
    depfile: Annotated[Path | None, typer.Option(help="Write a Make rule that names the libraries read.")] = None,
    version: options.VersionOption = False,
) -> None:
    """Compile a synthesis problem to Horn clauses: sat means unrealizable, and unsat realizable."""
    added = {"boundaries": boundaries, "lemmas": lemmas, "shortcut": shortcut, "blast": blast, "totalize": totalize}
    if paper:  # An option beside it adds one of the paper's own optimizations.
        terms, vectorize, fuse = terms or Terms.TREE, bool(vectorize), bool(fuse)
    shape = {"terms": terms, "vectorize": vectorize, "fuse": fuse, "abstract": abstract, "unroll": unroll}
    encoding = options.encoding_of(examples, target=target, logic=logic, inputs=inputs, **shape, **added) or Encoding()
    if emit == Emit.SEMGUS:
        if target or logic or paper:
            raise typer.BadParameter(
                "--for, --logic and --paper shape Horn clauses, and --emit semgus stops before those"
            )
        if terms is not None or fuse:
            raise typer.BadParameter("--terms and --fuse shape Horn clauses, and --emit semgus stops before those")
        if shaping := next((name for name, on in added.items() if on and name != "boundaries"), None):
            raise typer.BadParameter(f"--{shaping} shapes Horn clauses, and --emit semgus stops before those")
        encoding = replace(encoding, vectorize=bool(vectorize))
    if program and (encoding != Encoding(target=target, logic=logic) or emit != Emit.HORN or dump_after or better_than):
        raise typer.BadParameter("--program has an encoding of its own, and takes only --for or --logic")
    if depfile and not output:
        raise typer.BadParameter("--depfile needs -o, which names the rule's target")
    document = question(load(file), better_than)
    options.warn(document.warnings)
    if document.objectives and better_than is None and emit == Emit.HORN and not program:
        options.say("note: the clauses ask whether any solution exists; --better-than asks about the objectives")
    names = [step.name for step in semgus_passes(document, encoding)] if emit == Emit.SEMGUS else _pass_names(encoding)
    if dump_after not in (None, *names):
        raise typer.BadParameter(f"--dump-after names a pass that runs: {', '.join(names) or 'here, none does'}")
    read_too = [*(source.name for source in document.libraries.values()), *encoding.inputs, *filter(None, [program])]
    for path in filter(None, (output, depfile)):
        refuse_to_overwrite(path, [document.source.name, *read_too])

    def dump(name: str, result: Problem | HornSystem) -> None:
        if name == dump_after and name in names:
            names.remove(name)
            options.say((write_semgus(result) if isinstance(result, Problem) else str(write_horn(result))).rstrip())

    if program:
        from semgus2chc.verification import verification_text

        text = verification_text(document, read_source(program), encoding)
    else:
        text = (semgus_text if emit == Emit.SEMGUS else horn_text)(document, encoding, dump if dump_after else None)
    if dump_after in names:
        options.say(f"{dump_after} does not suit this problem, and was left out")
    if depfile:
        write_output(depfile, _make_rule(str(output), read_too))
    write_output(output, text)


def _pass_names(encoding: Encoding) -> list[str]:
    """Those that may run. Which of them suit the problem shows only as it is compiled."""
    names = [Instantiate.name, *(step.name for step in horn_passes(encoding))]
    names += [] if encoding.terms else [Erase.name]
    names += [name for name in OPTIMIZATIONS if getattr(encoding, name) is not False]
    if not encoding.terms or encoding.target or encoding.logic:
        names += [row.lowering.name for row in ROWS]
    return list(dict.fromkeys([*names, Desugar.name]))


def _make_rule(target: str, prerequisites: list[str]) -> str:
    """Each prerequisite gets an empty rule too, so that deleting a library is no error of Make's."""
    escapes = str.maketrans({"$": "$$", **{special: f"\\{special}" for special in " #:"}})
    # Make cannot quote these at all, and would read what follows them as a recipe or an assignment.
    target, *names = [
        path.translate(escapes).translate(str.maketrans(";=\n\t%", "?????")) for path in (target, *prerequisites)
    ]
    return "".join([f"{target}: {' '.join(names)}\n", *(f"{name}:\n" for name in names)])


def main() -> None:
    options.run_app(app, "semgus2chc")


def script() -> None:
    options.run_script(main)
