"""What the two commands share: the encoding options, `--version`, and how they end."""

from __future__ import annotations

import atexit
import contextlib
import gc
import os
import signal
import sys
from collections.abc import Callable, Iterable
from typing import Annotated, Any, NoReturn

import typer

from semgus2chc.frontend.source import InputError
from semgus2chc.output import OutputError, write_output
from semgus2chc.passes.encoding import Encoding, Terms
from semgus2chc.passes.targets import TARGETS
from semgus2chc.version import __version__

_MOST_WARNINGS = 5

# The IR is millions of small objects with no cycles among them. Setting this here also speeds up the later imports.
gc.set_threshold(200_000, 20, 50)


def _option(*names: str, about: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=about, metavar=metavar, show_default=False)


def _print_version(wanted: bool) -> None:
    if wanted:
        write_output(None, f"semgus2chc {__version__}\n")
        raise typer.Exit


TermsOption = Annotated[
    Terms | None, _option("--terms", about="How terms are represented. Default: as suits the solver.")
]
VectorizeOption = Annotated[
    bool | None, _option("--vectorize/--no-vectorize", about="Run a term on all examples at once. Default: on.")
]
FuseOption = Annotated[bool | None, _option("--fuse/--no-fuse", about="Build a term while running it. Default: on.")]
AbstractOption = Annotated[
    str | None, _option("--abstract", metavar="bit:I|mod:M", about="Track one bit, or a residue. Over-approximates.")
]
UnrollOption = Annotated[
    int | None, _option("--unroll", metavar="N", about="Allow each loop N iterations. Under-approximates.")
]
ExamplesOption = Annotated[
    str | None, _option("--examples", metavar="1,3", about="Keep only these constraints. Over-approximates.")
]
BoundariesOption = Annotated[
    bool | None, _option("--boundaries/--no-boundaries", about="Take examples at a specification's boundaries.")
]
LemmasOption = Annotated[
    bool | None, _option("--lemmas/--no-lemmas", about="Conjoin facts that hold of every term of a nonterminal.")
]
ShortcutOption = Annotated[
    bool | None, _option("--shortcut/--no-shortcut", about="Add skeletons of small programs, one SMT query each.")
]
BlastOption = Annotated[bool | None, _option("--blast/--no-blast", about="Write the skeletons as Boolean circuits.")]
TotalizeOption = Annotated[
    bool | None, _option("--totalize/--no-totalize", about="Write division and selectors as constraints.")
]
TargetOption = Annotated[
    str | None, _option("--for", metavar="|".join(TARGETS), about="Write for this solver. Default: any solver.")
]
LogicOption = Annotated[
    str | None, _option("--logic", metavar="LOGIC", about="Write for a solver that reads this logic, such as LIA.")
]
InputsOption = Annotated[
    list[str] | None, _option("--inputs", metavar="FILE", about="Also take the constraints at the inputs in FILE.")
]
VersionOption = Annotated[
    bool, typer.Option("--version", help="Print the version and exit.", callback=_print_version, is_eager=True)
]


def new_app() -> typer.Typer:
    settings = {"help_option_names": ["-h", "--help"]}
    return typer.Typer(
        add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False, context_settings=settings
    )


def encoding_of(examples: str | None, **choices: Any) -> Encoding | None:
    """None if no encoding option was given."""
    if examples is not None:
        numbers = [word.strip() for word in examples.split(",")]
        choices["examples"] = tuple(int(number) if number.isdecimal() else 0 for number in numbers)
    given = {name: value for name, value in choices.items() if value not in (None, [])}
    try:
        if (given.get("vectorize") or given.get("fuse")) and not (given.get("terms") or given.get("abstract")):
            # Naming a default shapes the clauses, as any other option does.
            given["terms"] = Encoding(vectorize=False, target=given.get("target"), logic=given.get("logic")).terms
        return Encoding(**given) if given else None
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None


def say(message: str) -> None:
    """On standard error, which may be closed."""
    with contextlib.suppress(OSError):
        print(message, file=sys.stderr, flush=True)


def warn(warnings: Iterable[str]) -> None:
    warnings = list(warnings)
    for warning in warnings[:_MOST_WARNINGS]:
        say(warning)
    if len(warnings) > _MOST_WARNINGS:
        say(f"… and {len(warnings) - _MOST_WARNINGS} more warnings")


def _terminate(number: int, _frame: object) -> NoReturn:
    raise SystemExit(128 + number)


def _replace_closed_streams() -> None:
    """Python has None for each. Reading the input or writing the result then fails as on any bad file."""
    for name, access, mode in (("stdin", os.O_WRONLY, "r"), ("stdout", os.O_RDONLY, "w"), ("stderr", os.O_WRONLY, "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, os.fdopen(os.open(os.devnull, access), mode))


def run_app(app: typer.Typer, name: str) -> None:
    """A rejected input or a failed write is a message and status 1. A signal unwinds, so that clean-ups run."""
    signal.signal(signal.SIGTERM, _terminate)
    _replace_closed_streams()
    try:
        app(prog_name=name)
        return
    except (InputError, OutputError) as error:
        message = str(error)
    except MemoryError:
        message = f"{name}: error: out of memory"
    except RecursionError:
        message = f"{name}: error: the input nests too deeply"
    finally:
        gc.freeze()  # Else the interpreter walks the whole IR once more on its way out.
    say(message)
    sys.exit(1)


def run_script(main: Callable[[], None]) -> None:
    """For a process that does nothing else. It ends without freeing each module, which is a tenth of an easy run."""

    def leave() -> None:
        with contextlib.suppress(OSError, ValueError):  # Python's own exit deals with a broken stream.
            sys.stdout.flush()
            sys.stderr.flush()
            if isinstance(status, int):
                os._exit(status)

    status: object = None
    atexit.register(leave)  # It is the first, and so runs last.
    try:
        main()
    except SystemExit as end:
        status = end.code
        raise
