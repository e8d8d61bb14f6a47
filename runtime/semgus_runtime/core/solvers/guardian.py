"""A watchdog process that cleans up after its owner, however the owner ends.

No handler runs on `kill -9`, but the kernel still closes the owner's end of a pipe. The watchdog waits for that,
then kills the process groups that it was told to watch and removes the scratch folder.
"""

from __future__ import annotations

import contextlib
import os
import shutil
import signal
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NoReturn

INTERRUPTS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGALRM)
_DISMISS, _FORGET_ALL = b"end\n", b"none\n"
_REMOVAL_TRIES, _SECONDS_BETWEEN_TRIES = 20, 0.05
"""A process that is being killed may still finish writing a file, but not for longer than a second."""


@contextlib.contextmanager
def signals_held() -> Iterator[None]:
    """A fork needs this: a handler's exception would leave the child unwatched, or be lost in a hook of the fork."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, ())
    try:
        signal.pthread_sigmask(signal.SIG_BLOCK, INTERRUPTS)
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


class Guardian:
    """`with Guardian() as guardian:` starts the watchdog, by a fork. Leaving the block waits for its clean-up.

    A child forked inside the block must `detach`, or its copy of the pipe hides the owner's death. Before that, it
    makes its own group and `watch`es it, in case the owner is killed. The owner does so too, in case it leaves the
    block before the child has started.
    """

    folder: Path
    pid = 0
    _pipe: int | None = None

    def __enter__(self) -> Guardian:
        self.folder = Path(tempfile.gettempdir(), f"semgus-{os.urandom(8).hex()}")
        (listening, self._pipe), (awaited, ready) = os.pipe(), os.pipe()
        try:
            with open(awaited, "rb") as news:
                with signals_held():
                    self.pid = os.fork()
                    if self.pid == 0:
                        _guard(listening, ready, self.folder)
                    os.close(listening)
                    os.close(ready)
                # Until it is ready, `kill -9` of our group ends it too, so there must be nothing to clean up yet.
                news.read(1)
            self.folder.mkdir(mode=0o700)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        if self._pipe is not None:
            self._tell(_DISMISS)
            self.detach()
            if self.pid:
                with contextlib.suppress(ChildProcessError):
                    os.waitpid(self.pid, 0)
            shutil.rmtree(self.folder, ignore_errors=True)  # in case someone killed the watchdog

    def watch(self, group: int) -> None:
        self._tell(b"+%d\n" % group)

    def forget(self, group: int) -> None:
        """Call this once a group has ended, since its number may be given to a stranger."""
        self._tell(b"-%d\n" % group)

    def forget_all(self) -> None:
        self._tell(_FORGET_ALL)

    def detach(self) -> None:
        """This drops the calling process's copy of the pipe. From then on only `folder` is of use there."""
        if self._pipe is not None:
            os.close(self._pipe)
            self._pipe = None

    def _tell(self, message: bytes) -> None:
        if self._pipe is not None:
            with contextlib.suppress(BrokenPipeError):
                os.write(self._pipe, message)


def _guard(pipe: int, ready: int, folder: Path) -> NoReturn:
    try:
        # The signal that ends the owner often goes to its whole group, or to every process of its name.
        os.setsid()  # And `INTERRUPTS` stay held.
        os.write(ready, b".")
        os.dup2(pipe, 0)
        os.closerange(1, max(int(name) for name in os.listdir("/dev/fd")) + 1)
        for group in _groups_left():
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(group, signal.SIGKILL)
        for _ in range(_REMOVAL_TRIES):
            shutil.rmtree(folder, ignore_errors=True)
            if not folder.exists():
                break
            time.sleep(_SECONDS_BETWEEN_TRIES)
    finally:
        os._exit(0)


def _groups_left() -> set[int]:
    groups: set[int] = set()
    with open(0, "rb") as messages:
        for message in messages:
            if message == _DISMISS:
                break
            if message == _FORGET_ALL:
                groups.clear()
            elif message.startswith(b"+"):
                groups.add(int(message[1:]))
            else:
                groups.discard(int(message[1:]))
    return groups
