"""Writing a result so that a failure leaves the old file whole."""

from __future__ import annotations

import contextlib
import os
import sys
from collections.abc import Iterable
from pathlib import Path


class OutputError(Exception):
    """Its text is one line for the user."""


def refuse_to_overwrite(path: Path, inputs: Iterable[str | Path]) -> None:
    for other in inputs:
        with contextlib.suppress(OSError):
            if path.is_file() and (
                os.path.samestat(path.stat(), os.fstat(0)) if other == "<stdin>" else path.samefile(other)
            ):
                raise OutputError(f"{path}: error: this is an input; choose another name for the output")


def write_output(path: Path | None, text: str) -> None:
    """To standard output if there is no path, or it is `-`."""
    content = text.encode(errors="backslashreplace")
    try:
        if path is None or str(path) == "-":
            sys.stdout.flush()
            remaining = memoryview(content)
            while remaining:
                remaining = remaining[os.write(sys.stdout.fileno(), remaining) :]
        elif path.exists() and not path.is_file():
            path.write_bytes(content)  # A device or a pipe cannot be replaced.
        else:
            replace_file(path.resolve(), content)
    except OSError as error:
        raise OutputError(f"{path or 'standard output'}: error: cannot write: {error.strerror or error}") from None


def replace_file(path: Path, content: bytes) -> None:
    draft = path.with_name(f".{path.name[:100]}.{os.getpid()}.part")
    try:
        draft.write_bytes(content)
        if path.exists():
            draft.chmod(path.stat().st_mode)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
