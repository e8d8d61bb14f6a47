"""These are the `solve`, `decode` and `check` commands."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from semgus2chc import commandline as options
from semgus2chc.output import refuse_to_overwrite, write_output
from semgus_runtime import api
from semgus_runtime.core.budget import DEFAULT_MEMORY_MB
from semgus_runtime.core.solvers.horn import HornSolver
from semgus_runtime.core.solvers.process import readable, split_command
from semgus_runtime.driver.in_hand import answering_at_a_signal
from semgus_runtime.driver.options import EngineName
from semgus_runtime.results import Result, Validity

JsonOption = Annotated[bool, Option("--json", help="Print one JSON object instead of the response.")]
PrettyOption = Annotated[bool, Option("--pretty", help="Print a short-form problem's program as its library says.")]
CertificateOption = Annotated[Path | None, Option(metavar="FILE", help="Write the proof of the answer here.")]
HintsOption = Annotated[Path | None, Option(metavar="FILE", help="Invariants, ranks and lemmas to try in a proof.")]
BoundedOption = Annotated[
    int | None, Option(metavar="N", min=0, help="If no proof is found, check all inputs up to this size.")
]
CheckTimeoutOption = Annotated[
    float | None,
    Option("--timeout", metavar="SECONDS", help=f"Give up after this long. Default: {api.DEFAULT_CHECK_SECONDS:g}."),
]


def solve(
    file: Annotated[str, Argument(metavar="FILE", help="A problem, or a compiled .smt2; - is stdin.")],
    timeout: Annotated[float | None, Option(metavar="SECONDS", help="Answer `fail` after this long.")] = None,
    engine: Annotated[EngineName, Option(help="Which engines to run.")] = EngineName.AUTO,
    solver: Annotated[str | None, Option(metavar="COMMAND", help="A Horn solver, such as 'golem {}'.")] = None,
    jobs: Annotated[int | None, Option("--jobs", "-j", metavar="N", min=1, help="Cores to use. Default: all.")] = None,
    memory: Annotated[int, Option(metavar="MB", min=1, help="Memory for all engines together.")] = DEFAULT_MEMORY_MB,
    json: JsonOption = False,
    pretty: PrettyOption = False,
    certificate: CertificateOption = None,
    hints: HintsOption = None,
    bounded: BoundedOption = None,
    ask: Annotated[bool, Option("--ask", help="First ask for the results on inputs where programs disagree.")] = False,
    count: Annotated[int, Option(metavar="N", min=1, help="Print up to N programs that behave differently.")] = 1,
    minimize: Annotated[bool, Option("--minimize", help="Go on to look for the smallest program.")] = False,
    shrink: Annotated[bool, Option(help="Spend a moment on making the program smaller.")] = True,
    verbose: Annotated[bool, Option("--verbose", "-v", help="Say on stderr what each engine is doing.")] = False,
    terms: options.TermsOption = None,
    vectorize: options.VectorizeOption = None,
    fuse: options.FuseOption = None,
    abstract: options.AbstractOption = None,
    unroll: options.UnrollOption = None,
    examples: options.ExamplesOption = None,
    inputs: options.InputsOption = None,
    target: options.TargetOption = None,
    logic: options.LogicOption = None,
    boundaries: options.BoundariesOption = None,
    lemmas: options.LemmasOption = None,
    shortcut: options.ShortcutOption = None,
    blast: options.BlastOption = None,
    totalize: options.TotalizeOption = None,
) -> None:
    """Print a checked program, `infeasible` or `fail`. With encoding options, run the horn engine on just those."""
    shape = {"terms": terms, "vectorize": vectorize, "fuse": fuse, "abstract": abstract, "unroll": unroll}
    switches = {"boundaries": boundaries, "lemmas": lemmas, "shortcut": shortcut, "blast": blast, "totalize": totalize}
    encoding_for = partial(options.encoding_of, examples, logic=logic, inputs=inputs, **shape, **switches)
    encoding = encoding_for(target=target)
    if encoding and solver and not (target or logic):
        # `api.solve` would see to the target too late, when the default for --terms has been filled in.
        with suppress(ValueError, typer.BadParameter):
            encoding = encoding_for(target=HornSolver(split_command(solver)).target)
    if certificate:
        refuse_to_overwrite(certificate, [file, *(inputs or ()), *filter(None, [hints])])
    answering = _answering(json, pretty, certificate)
    if ask or count > 1:
        chooses_search = encoding or solver or minimize or not shrink or engine is not EngineName.AUTO
        if chooses_search or certificate or hints or bounded is not None:
            raise typer.BadParameter("--ask and --count take only --timeout, --jobs, --memory, --json, --pretty and -v")
        from semgus_runtime.library.dialogue import answers

        with _arguments():
            for result in answers(file, ask, count, timeout, jobs, memory, options.say if verbose else None, answering):
                _report(result, json, pretty, None)
        return
    with answering, _arguments(), _progress(verbose) as progress:
        result = api.solve(
            file,
            timeout=timeout,
            engine=engine,
            encoding=encoding,
            solver=solver,
            jobs=jobs,
            memory=memory,
            minimize=minimize,
            shrink=shrink,
            progress=progress,
            log=options.say if verbose else None,
            certify=certificate is not None,
            hints=hints,
            bounded=bounded,
            improved=_announce,
        )
    _report(result, json, pretty, certificate)


def decode(
    compiled: Annotated[str, Argument(metavar="OUT.SMT2", help="A file that semgus2chc wrote.")],
    answer: Annotated[str, Argument(metavar="ANSWER", help="What a Horn solver printed for it; - is stdin.")],
    timeout: CheckTimeoutOption = None,
    json: JsonOption = False,
    pretty: PrettyOption = False,
    certificate: CertificateOption = None,
    counterexample: Annotated[
        Path | None,
        Option(metavar="FILE", help="Add an input that the solver's program fails, for `semgus2chc --inputs`."),
    ] = None,
) -> None:
    """Check a Horn solver's output, and print the response that it means."""
    if str(counterexample) == "-":
        raise typer.BadParameter("--counterexample needs a file, since it adds to what is there")
    if counterexample:
        refuse_to_overwrite(counterexample, [compiled, answer])
    if certificate:
        refuse_to_overwrite(certificate, [compiled, answer, *filter(None, [counterexample])])
    with _answering(json, pretty, certificate), _arguments():
        result = api.decode(
            compiled,
            answer,
            timeout=_check_seconds(timeout, compiled, answer),
            counterexample=counterexample,
            certify=certificate is not None,
        )
    _report(result, json, pretty, certificate)


def check(
    problem: Annotated[str, Argument(metavar="FILE", help="The problem.")],
    answer: Annotated[str, Argument(metavar="ANSWER", help="A response or a certificate; - is stdin.")],
    timeout: CheckTimeoutOption = None,
    emit_smt: Annotated[
        Path | None,
        Option(metavar="FILE", help="Also write a proof's obligations, which any SMT solver answers unsat."),
    ] = None,
    certificate: CertificateOption = None,
    hints: HintsOption = None,
    bounded: BoundedOption = None,
) -> None:
    """Print valid, invalid or inconclusive. The status is 0 only for valid."""
    read_files: list[str | Path] = [problem, answer, *filter(None, [hints])]
    if emit_smt:
        refuse_to_overwrite(emit_smt, read_files)
    if certificate:
        refuse_to_overwrite(certificate, [*read_files, *filter(None, [emit_smt])])
    with _arguments():
        checked = api.check_answer(
            problem,
            answer,
            timeout=_check_seconds(timeout, problem, answer),
            emit_smt=emit_smt,
            certify=certificate is not None,
            hints=hints,
            bounded=bounded,
        )
    size = "" if checked.bounded is None else f" {checked.bounded}"
    write_output(None, f"{checked.validity}{size}\n")
    if checked.reason:
        options.say(checked.reason)
    _write_certificate(certificate, checked.certificate)
    raise typer.Exit(checked.validity is not Validity.VALID)


def _report(result: Result, json: bool, pretty: bool, certificate: Path | None) -> None:
    options.warn(result.warnings)
    response = result.pretty if pretty and result.pretty else result.response
    write_output(None, f"{result.to_json() if json else response}\n")
    if result.reason:
        options.say(result.reason)
    if result.conflict:
        options.say(f"no program meets {_constraints(result.conflict)}")
    if result.none_up_to:
        options.say(f"no program of size {result.none_up_to} or less is a solution")
    if result.misses:
        options.say(f"the nearest program that was found fails {_constraints(result.misses)}:\n{result.near_miss}")
    for advice in result.advice:
        options.say(f"try: {advice}")
    if result.explanation:
        options.say(f"why: {result.explanation}")
    if result.smallest_in:
        options.say(f"smallest in {result.smallest_in}; `check` accepts more programs, and one of those may be smaller")
    elif result.smallest is not None:
        options.say("no smaller program exists" if result.smallest else "not proved smallest: a smaller one may exist")
    if result.optimal is not None:
        options.say("proved optimal" if result.optimal else "not proved optimal: a better program may exist")
    if result.trusts and (certificate or result.smallest is None):  # --minimize alone asks for no proof.
        options.say(f"this proof trusts {result.trusts}")
    if result.overfit:
        options.say(str(result.overfit))
    _write_certificate(certificate, result.certificate)


def _answering(json: bool, pretty: bool, certificate: Path | None) -> AbstractContextManager[None]:
    """If a signal ends the block, the answer in hand is printed. The command keeps the signal's status."""

    def report(result: Result) -> None:
        _report(result, json, pretty, certificate if result.certificate else None)
        unwritten = f", and {certificate} was not written" if certificate and not result.certificate else ""
        options.say(f"interrupted: this is the answer so far{unwritten}")

    return answering_at_a_signal(report)


def _announce(best: Result) -> None:
    if best.values is not None:
        one_line = " ".join(line.strip() for line in best.response.splitlines()[1:-1])
        options.say(f"best so far, after {best.seconds:.1f} s: {one_line}")


def _write_certificate(path: Path | None, text: str | None) -> None:
    if path and text:
        write_output(path, text)
    elif path:
        options.say(f"{path} was not written: there is no checked proof")


def _constraints(numbers: tuple[int, ...]) -> str:
    noun = "constraints" if len(numbers) > 1 else "constraint"
    return f"{noun} {', '.join(map(str, numbers))}"


@contextmanager
def _arguments() -> Iterator[None]:
    try:
        yield
    except api.ArgumentError as error:
        raise typer.BadParameter(str(error)) from None


def _check_seconds(timeout: float | None, *files: str) -> float:
    """The default limit starts with the input, since a solver earlier in the pipeline may take any time."""
    if timeout is None and "-" in files:
        readable([sys.stdin], None)
    return api.DEFAULT_CHECK_SECONDS if timeout is None else timeout


@contextmanager
def _progress(verbose: bool) -> Iterator[Callable[[list[str]], None] | None]:
    """A terminal gets one line. It is redrawn by hand, because a process that forks must have no other thread."""
    if verbose or not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.live import Live
    from rich.spinner import Spinner
    from rich.text import Text

    began, spinner = time.monotonic(), Spinner("dots")
    with Live(spinner, console=Console(stderr=True), auto_refresh=False, transient=True, redirect_stdout=False) as live:

        def show(engines: list[str]) -> None:
            spinner.update(text=Text(f"{time.monotonic() - began:5.1f} s  {' | '.join(engines)}"))
            live.refresh()

        yield show
