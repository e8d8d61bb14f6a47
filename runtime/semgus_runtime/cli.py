"""This starts the `semgus-run` command. It imports little, so that it can say when the rest cannot be loaded."""

from collections.abc import Iterator
from contextlib import contextmanager

from semgus_runtime.core.machine import cause_of


@contextmanager
def _machine_errors_in_one_line() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if (cause := cause_of(error)) is None:
            raise
        raise SystemExit(f"semgus-run: error: {cause}") from None


def main() -> None:
    with _machine_errors_in_one_line():
        from semgus2chc.commandline import run_app
        from semgus_runtime.app import app
        from semgus_runtime.core.deadline import use_alarm_signal

        use_alarm_signal()
        run_app(app, "semgus-run")


def script() -> None:
    with _machine_errors_in_one_line():
        from semgus2chc.commandline import run_script
    run_script(main)
