"""The limits of `run` and `lint`, which the command line knows without loading either."""

RUN_SECONDS = 60.0
LINT_SECONDS = 10.0
DEFAULT_FUEL = 100_000
"""A few thousand rounds of a small loop, in a fraction of a second."""
OVER_LIMIT = "the time or the memory ran out"


class LimitError(ValueError):
    pass


def check_limits(timeout: float, fuel: int = DEFAULT_FUEL) -> None:
    if not timeout > 0:
        raise LimitError("the timeout is a number of seconds above 0")
    if fuel < 1:
        raise LimitError("the fuel is a number of steps above 0")
