"""The commands in the manual print what it says."""

import pytest

from manual import ROOT, Command, run_page, steps
from semgus2chc.frontend.load import load_source
from semgus2chc.frontend.source import read_source
from semgus2chc.passes.instantiate import Instantiate, seed_instances
from semgus_runtime.core.interpreted import InterpretedExamples
from semgus_runtime.core.semantics.programs import Programs

README = list(steps((ROOT / "README.md").read_text(encoding="utf-8")))


@pytest.mark.parametrize(
    "page",
    [
        "README.md",
        "CONTRIBUTING.md",
        "docs/recipes.md",
        "docs/commands.md",
        "docs/passes.md",
        "docs/solvers.md",
        "docs/compiled-files.md",
        "docs/experiments.md",
        "docs/sygus.md",
        "docs/weights.md",
        "docs/costs.md",
        "docs/proofs.md",
        "docs/verifying.md",
        "docs/contracts.md",
        "docs/overfitting.md",
    ],
)
def test_the_commands_of_a_page(page, tmp_path):
    assert run_page(page, tmp_path) > 0


def test_the_readme_leaves_out_no_output():
    commands = [step for step in README if isinstance(step, Command)]
    assert len(commands) == 5
    assert not any("..." in command.output for command in commands)


def test_the_readme_shows_the_only_smallest_program(tmp_path):
    """Otherwise what `--minimize` prints would depend on which engine wins."""
    file, command = README[:2]
    (tmp_path / file.name).write_text(file.text, encoding="utf-8")
    document = load_source(read_source(tmp_path / file.name))
    problem = document.problem
    examples = InterpretedExamples(Instantiate(instances := seed_instances(problem)).apply(problem).result, instances)
    solutions = [own for own in Programs(problem).up_to(8) if examples.met_by(own, 300)]
    assert [document.notation.pretty(own) for own in solutions] == command.output.splitlines()[:1]
