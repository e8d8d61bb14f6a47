"""What the machine allows a process, as `ulimit` sets it, and how to tell that an error comes of that."""

from __future__ import annotations

import errno
import os
import resource
from functools import cache
from pathlib import Path

_LIBRARY_BYTES = 400 << 20
"""Z3, LLVM and numpy need this much address space, with room for their work. Loading them takes about 270 MB."""
_LOADER_COMPLAINTS = ("failed to map segment", "cannot map zero-fill pages", "cannot allocate memory")


def address_limit() -> int | None:
    """One process may map this many bytes, written or not: the lower of `ulimit -v` and `ulimit -d`."""
    limits = [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    return min((limit for limit in limits if limit != resource.RLIM_INFINITY), default=None)


def address_room() -> int | None:
    """This much of `address_limit` is left for a search, once the libraries are loaded. It may be below zero."""
    limit = address_limit()
    return None if limit is None else limit - _LIBRARY_BYTES - _first_size()


@cache
def _first_size() -> int:
    """This process had this much address space when it was first asked. Workers inherit the figure with the space."""
    try:
        return int(Path("/proc/self/statm").read_bytes().split()[0]) * os.sysconf("SC_PAGE_SIZE")
    except OSError:
        return 0


def limit_in_words() -> str:
    """The text is empty if there is no limit."""
    limit = address_limit()
    return "" if limit is None else f"`ulimit` allows a process {limit >> 20} MB"


def is_out_of_memory(error: BaseException | None) -> bool:
    """Under a limit, a library that cannot be loaded counts too, and so does C code that fails without a reason."""
    if error is None:
        return False
    if isinstance(error, MemoryError) or (isinstance(error, OSError) and error.errno == errno.ENOMEM):
        return True
    is_refusal = isinstance(error, SystemError) or any(words in str(error).lower() for words in _LOADER_COMPLAINTS)
    if is_refusal and address_limit() is not None:
        return True
    return is_out_of_memory(error.__context__)


def cause_of(error: Exception) -> str | None:
    """This gives one line for the user, if the error is the machine's and no fault of ours."""
    if is_out_of_memory(error):
        return ": ".join(filter(None, ("out of memory", limit_in_words())))
    if not isinstance(error, OSError) or not error.strerror:
        return None
    if error.strerror.startswith("No usable temporary directory"):
        return "there is no temporary folder that can be written; set TMPDIR to one"
    return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
