"""The limits of `run` and `lint`, which the command line knows without loading either."""

RUN_SECONDS = 60.0
"""`run` may wait as long as `check` does."""
LINT_SECONDS = 10.0
"""`lint` is asked after each edit, so it must end while its user waits."""
DEFAULT_FUEL = 100_000
"""This lasts for a few thousand rounds of a small loop, and a fraction of a second."""
OVER_LIMIT = "the time or the memory ran out"


class LimitError(ValueError):
    """A limit is no positive number."""


def check_limits(timeout: float, fuel: int = DEFAULT_FUEL) -> None:
    if not timeout > 0:
        raise LimitError("the timeout is a number of seconds above 0")
    if fuel < 1:
        raise LimitError("the fuel is a number of steps above 0")
