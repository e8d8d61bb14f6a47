"""Writing a result so that a failure leaves the old file whole."""

from __future__ import annotations

import contextlib
import glob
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
    """Writes a draft beside `path`, and renames it. One that a killed writer left goes at the next write."""
    start = f".{path.name[:100]}."
    _remove_abandoned(path.parent, start)
    draft = path.with_name(f"{start}{os.getpid()}.part")
    try:
        try:
            _write_unnamed(draft, content)
        except OSError:
            draft.write_bytes(content)
        if path.exists():
            draft.chmod(path.stat().st_mode)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _write_unnamed(path: Path, content: bytes) -> None:
    """The file gets its name only when it is whole, so a kill leaves nothing. Not every file system can do that."""
    if sys.platform != "linux":
        raise OSError
    with open(os.open(path.parent, os.O_TMPFILE | os.O_WRONLY, 0o666), "wb") as file:
        file.write(content)
        file.flush()
        # With a descriptor, which an absolute path makes no use of, Python calls `linkat` and follows the link.
        os.link(f"/proc/self/fd/{file.fileno()}", path, src_dir_fd=file.fileno())


def _remove_abandoned(folder: Path, start: str) -> None:
    """The drafts with this start whose writers have ended."""
    for draft in folder.glob(f"{glob.escape(start)}[1-9]*.part"):
        with contextlib.suppress(OSError, ValueError, OverflowError):
            try:
                os.kill(int(draft.name[len(start) : -len(".part")]), 0)
            except ProcessLookupError:
                draft.unlink()
