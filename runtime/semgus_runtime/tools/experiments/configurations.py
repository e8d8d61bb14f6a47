"""Named ways to run a problem: our solver with some options, or another solver's command."""

from __future__ import annotations

import itertools
import re
import shlex
import shutil
import sys
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import field, fields
from pathlib import Path

from semgus2chc.record import record
from semgus_runtime.tools.experiments.errors import ExperimentError

BUILT_IN = Path(__file__).with_name("configurations.toml")
_CVC5 = (sys.executable, "-P", str(Path(__file__).with_name("cvc5_driver.py")))
_FILE = re.compile(r"\{(v2)?\}")


@record
class Configuration:
    """The fields are the keys of a TOML table. Their texts are split into words as a shell would, but no shell runs."""

    options: str = ""
    variants: list[str] = field(default_factory=list)
    horn: str = ""
    sygus: str = ""
    version: str = ""

    def definition(self) -> dict[str, object]:
        return {key: value for key, value in vars(self).items() if value}

    def attempts(self) -> list[list[str]]:
        """An attempt is the options of one call of `solve`."""
        solver = ["--solver", self.horn] if self.horn else []
        return [[*shlex.split(self.options), *shlex.split(variant), *solver] for variant in self.variants or [""]]

    def missing_program(self) -> str | None:
        programs = (expand(command, "")[0] for command in (self.horn, self.sygus, self.version) if command)
        return next((program for program in programs if shutil.which(program) is None), None)


def names_horn_solver(definition: Mapping[str, object]) -> bool:
    """The definition is that of a stored row, so it need not be one that we can run."""
    return "horn" in definition or any("--solver" in str(definition.get(key)) for key in ("options", "variants"))


def solver_in(options: Sequence[str]) -> str | None:
    """The result is the command that these options of `solve` name. As in `solve`, the last one holds."""
    words = [part for word in options for part in (word.split("=", 1) if word.startswith("--solver=") else [word])]
    commands = [command for option, command in itertools.pairwise(words) if option == "--solver"]
    return commands[-1] if commands else None


def expand(command: str, file: str) -> list[str]:
    """The file goes in after the split, so its name is never read as syntax."""
    words = [_FILE.sub(lambda _: file, word) for word in shlex.split(command)]
    return [*_CVC5, *words[1:]] if words[0] == "{cvc5}" else words


def choose(requests: Sequence[str], files: Sequence[Path], version: str = "") -> dict[str, Configuration]:
    """A request is `NAME` or `NAME=OPTIONS`. With none, take all that the files define, or else the default.

    `version` is for the configurations that have none.
    """
    defined = {name: configuration for file in files for name, configuration in _read(file).items()}
    known = _read(BUILT_IN) | defined
    chosen: dict[str, Configuration] = {}
    for request in requests or list(defined) or ["default"]:
        name, inline, options = request.partition("=")
        if not name or not (inline or name in known):
            raise ExperimentError(f"no configuration is named {name!r}; there are: {', '.join(known)}")
        configuration = _parse({"options": options}, f"--config {name}") if inline else known[name]
        if version and not configuration.version:
            configuration = _parse(configuration.definition() | {"version": version}, "--solver-version")
        if chosen.setdefault(name, configuration) != configuration:
            raise ExperimentError(f"two configurations are named {name!r}")
    return chosen


def _read(file: Path) -> dict[str, Configuration]:
    try:
        tables = tomllib.loads(file.read_text(encoding="utf-8-sig"))
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise ExperimentError(f"{file}: not a TOML file: {error}") from None
    return {name: _parse(table, f"{file}: [{name}]") for name, table in tables.items()}


def _parse(table: object, where: str) -> Configuration:
    if not isinstance(table, Mapping):
        raise ExperimentError(f"{where}: a configuration is a table, such as [name] and then options = '--fuse'")
    keys = [key.name for key in fields(Configuration)]
    for key, value in table.items():
        if key not in keys:
            raise ExperimentError(f"{where}: unknown key {key!r}; the keys are: {', '.join(keys)}")
        texts = value if key == "variants" else [value]
        if not isinstance(texts, list) or not all(isinstance(text, str) for text in texts):
            raise ExperimentError(f"{where}: {key} must be {'a list of strings' if key == 'variants' else 'a string'}")
        try:
            words = [word for text in texts for word in shlex.split(text)]
        except ValueError as error:
            raise ExperimentError(f"{where}: {key}: {str(error).lower()}") from None
        if key in ("horn", "sygus") and "{}" not in value and (key == "horn" or "{v2}" not in value):
            raise ExperimentError(f"{where}: {key} must have {{}} where the file goes")
        if key == "version" and not words:
            raise ExperimentError(f"{where}: version must be a command")
    if "sygus" in table and table.keys() & {"options", "variants", "horn"}:
        raise ExperimentError(f"{where}: a SyGuS solver takes no options, variants or horn; put them in its command")
    return Configuration(**table)
