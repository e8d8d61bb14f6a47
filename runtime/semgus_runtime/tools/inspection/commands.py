"""The `run` and `lint` commands. Every start of `semgus-run` imports this, so the rest comes in late."""

from typing import Annotated

import typer
from typer import Argument, Option

from semgus2chc.commandline import say, warn
from semgus2chc.output import write_output
from semgus_runtime.tools.inspection.limits import DEFAULT_FUEL, LINT_SECONDS, RUN_SECONDS, LimitError, check_limits


def _seconds(timeout: float) -> float:
    try:
        check_limits(timeout)
    except LimitError as error:
        raise typer.BadParameter(str(error)) from None
    return timeout


FileArgument = Annotated[str, Argument(metavar="FILE", help="The problem; - is stdin.")]
JsonOption = Annotated[bool, Option("--json", help="Print one JSON object instead.")]
TimeoutOption = Annotated[float, Option(metavar="SECONDS", help="Stop after this long.", callback=_seconds)]


def run(
    file: FileArgument,
    program: Annotated[
        str, Argument(metavar="PROGRAM", help="A term, or a file with a term or a response; - is stdin.")
    ],
    inputs: Annotated[
        list[str] | None,
        Option("--input", "-i", metavar="VALUES", help="Run on this, such as '3 4' or 'x = 3, y = 4'. Repeatable."),
    ] = None,
    trace: Annotated[bool, Option("--trace", help="Also print the rules that fired, with their values.")] = False,
    json: JsonOption = False,
    fuel: Annotated[int, Option(metavar="N", min=1, help="The steps that one run may take.")] = DEFAULT_FUEL,
    timeout: TimeoutOption = RUN_SECONDS,
) -> None:
    """Run a program on the problem's examples. The status is 0 only if it meets them."""
    from semgus_runtime.tools.inspection import api, text

    if file == program == "-":
        raise typer.BadParameter("only one of FILE and PROGRAM can be stdin")
    report = api.run_report(file, program, inputs or (), trace, fuel, timeout, as_keys=json)
    warn(report.warnings)
    write_output(None, f"{report.to_json()}\n" if json else text.run_text(report))
    for remark in text.run_remarks(report):
        say(remark)
    raise typer.Exit(not report.ok)


def lint(file: FileArgument, json: JsonOption = False, timeout: TimeoutOption = LINT_SECONDS) -> None:
    """Look for mistakes in a semantics, a grammar and examples. The status is 0 if there are only notes."""
    from semgus_runtime.tools.inspection import api, text

    report = api.lint(file, timeout=timeout)
    write_output(None, f"{report.to_json()}\n" if json else text.lint_text(report))
    raise typer.Exit(not report.ok)
