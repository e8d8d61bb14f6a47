"""The commands in the manual print what it says."""

import pytest

from manual import run_page


@pytest.mark.parametrize(
    "page",
    ["README.md", "docs/commands.md", "docs/passes.md", "docs/experiments.md", "docs/sygus.md", "docs/proofs.md"],
)
def test_the_commands_of_a_page(page, tmp_path):
    assert run_page(page, tmp_path) > 0
