import pytest

from semgus_runtime.tools.experiments.configurations import choose, expand
from semgus_runtime.tools.experiments.errors import ExperimentError


def test_options_variants_and_solver_make_the_attempts(tmp_path):
    (tmp_path / "c").write_text("[c]\noptions = '--fuse'\nvariants = ['--unroll 1', '']\nhorn = 'golem {}'")
    assert choose([], [tmp_path / "c"])["c"].attempts() == [
        ["--fuse", "--unroll", "1", "--solver", "golem {}"],
        ["--fuse", "--solver", "golem {}"],
    ]


def test_requests_are_built_in_or_inline():
    assert list(choose([], [])) == ["default"]
    chosen = choose(["x=--solver 'a b={}'", "enumerative"], [])
    assert [each.attempts() for each in chosen.values()] == [[["--solver", "a b={}"]], [["--engine", "baseline"]]]
    with pytest.raises(ExperimentError, match=r"no configuration is named 'fused'.*fused-trees"):
        choose(["fused"], [])
    with pytest.raises(ExperimentError, match="two configurations"):
        choose(["x=--fuse", "x="], [])


def test_a_file_name_is_one_word():
    assert expand("solver --in={}", "a 'b' {v2} \\1; c") == ["solver", "--in=a 'b' {v2} \\1; c"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[c", "not a TOML file"),
        ("options = ''", "is a table"),
        ("[c]\noption = ''", "unknown key 'option'"),
        ("[c]\noptions = ['--fuse']", "must be a string"),
        ("[c]\nvariants = '--fuse'", "must be a list of strings"),
        ("[c]\noptions = '\"'", "no closing quotation"),
        ("[c]\nsygus = 'cvc5'", "where the file goes"),
        ("[c]\nversion = ' '", "must be a command"),
        ("[c]\nsygus = 'cvc5 {}'\noptions = '--fuse'", "takes no options"),
    ],
)
def test_a_bad_definition_is_explained(tmp_path, text, message):
    (tmp_path / "c.toml").write_text(text)
    with pytest.raises(ExperimentError, match=f"c.toml: .*{message}"):
        choose([], [tmp_path / "c.toml"])
