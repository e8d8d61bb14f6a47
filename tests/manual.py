"""Runs the examples of a Markdown page, in order, in one scratch folder.

A fenced block whose first line starts with `$ ` is a session: each such line is a shell command, and the lines up to
the next one are what it prints, standard output and error together. In them `...` stands for any text. A command
must succeed, unless it is followed by `# exits N`. A block opened as ```lisp title="NAME" is written to the file NAME.
"""

import os
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parent.parent
_BLOCK = re.compile(r"^```(.*)\n((?:.*\n)*?)```$", re.MULTILINE)


@dataclass(frozen=True)
class File:
    name: str
    text: str


@dataclass(frozen=True)
class Command:
    line: str
    output: str

    @property
    def status(self):
        stated = re.search(r"# exits (\d+)$", self.line)
        return int(stated[1]) if stated else 0

    def printed(self, output):
        pattern = ".*".join(map(re.escape, self.output.strip().split("...")))
        return re.fullmatch(pattern, output.strip(), re.DOTALL) is not None


def steps(markdown):
    for info, text in _BLOCK.findall(markdown):
        if title := re.search(r'title="(.+?)"', info):
            yield File(title[1], text)
        elif text.startswith("$ "):
            for part in re.split(r"^\$ ", text, flags=re.MULTILINE)[1:]:
                line, _, output = part.partition("\n")
                yield Command(line, output)


def run_page(page, folder):
    """Returns how many commands it ran. They see the repository's `grammars` and `tests` folders."""
    for name in ("grammars", "tests"):
        (folder / name).symlink_to(ROOT / name)
    environment = {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    count = 0
    for step in steps((ROOT / page).read_text(encoding="utf-8")):
        if isinstance(step, File):
            (folder / step.name).write_text(step.text, encoding="utf-8")
            continue
        done = subprocess.run(
            step.line,
            shell=True,
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            timeout=300,
        )
        report = f"{page}: $ {step.line}\nexpected:\n{step.output}\ngot (status {done.returncode}):\n{done.stdout}"
        assert done.returncode == step.status and step.printed(done.stdout), report
        count += 1
    return count
