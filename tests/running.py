"""Running the two commands as a user does."""

import subprocess
import sys
from pathlib import Path

BIN = Path(sys.executable).parent


def command(name, *args, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8", "timeout": 300} | options
    done = subprocess.run([BIN / name, *map(str, args)], **options)
    assert "Traceback" not in done.stderr
    return done


def compiler(*args, **options):
    return command("semgus2chc", *args, **options)


def runner(*args, **options):
    return command("semgus-run", *args, **options)
