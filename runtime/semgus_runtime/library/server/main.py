"""This is the loop of a helper process. It ends with its caller, however that ends."""

from __future__ import annotations

import fcntl
import os
import pickle
import signal
import socket
import sys
import traceback
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import NoReturn

from semgus2chc.frontend.source import InputError
from semgus2chc.limits import make_room
from semgus_runtime.core.deadline import use_alarm_signal
from semgus_runtime.core.solvers.process import readable
from semgus_runtime.library.server.workspace import ServerWorkspace

_MOST_CHANNELS = 250
"""Linux passes few more descriptors in one message."""


def serve() -> NoReturn:
    """The first argument of the process is the descriptor of its socket."""
    requests = socket.socket(fileno=int(sys.argv[1]))
    requests.set_inheritable(False)
    connection, workspace = Connection(os.dup(requests.fileno())), ServerWorkspace()
    make_room()
    with suppress(SystemExit, EOFError, ConnectionError):
        _take_signals()
        while True:
            _, workspace.channels, _, _ = socket.recv_fds(requests, 1, _MOST_CHANNELS)
            reply = _reply(workspace, connection.recv_bytes())
            for channel in workspace.channels:
                os.close(channel)
            connection.send_bytes(reply)
    os._exit(0)


def _take_signals() -> None:
    """What the caller blocks or ignores is inherited. Closing the pipe of standard input sends SIGIO."""
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    signal.signal(signal.SIGIO, lambda *_: os.kill(os.getpid(), signal.SIGTERM))  # A fork holds SIGTERM back.
    use_alarm_signal()
    signal.pthread_sigmask(signal.SIG_SETMASK, ())
    fcntl.fcntl(sys.stdin, fcntl.F_SETOWN, os.getpid())
    fcntl.fcntl(sys.stdin, fcntl.F_SETFL, fcntl.fcntl(sys.stdin, fcntl.F_GETFL) | os.O_ASYNC)
    if readable([sys.stdin], 0):  # The caller ended while this process was starting.
        sys.exit()


def _reply(workspace: ServerWorkspace, request: bytes) -> bytes:
    """A reply is a value and an exception, of which one is None."""
    try:
        operation, arguments = pickle.loads(request)
        return pickle.dumps((getattr(workspace, operation)(*arguments), None))
    except InputError as error:
        return pickle.dumps((None, InputError(str(error))))
    except ValueError as error:
        return pickle.dumps((None, ValueError(str(error))))
    except Exception:
        return pickle.dumps((None, RuntimeError(f"the synthesizer's process failed:\n{traceback.format_exc()}")))
