import pytest

from manual import run_page

FILE = '```lisp title="a b.txt"\none\ntwo\n```\n'


def run(tmp_path, session):
    (tmp_path / "page.md").write_text(f"{FILE}\n```sh\nfalse\n```\n\n```console\n{session}```\n")
    return run_page(tmp_path / "page.md", tmp_path)


def test_a_page_that_is_right_passes(tmp_path):
    assert run(tmp_path, "$ cat 'a b.txt'\no...\ntwo\n$ echo no >&2; false  # exits 1\nno\n") == 2


@pytest.mark.parametrize("session", ["$ cat 'a b.txt'\none\n", "$ echo ab\na.\n", "$ false\n", "$ true  # exits 1\n"])
def test_a_page_that_is_wrong_fails(tmp_path, session):
    with pytest.raises(AssertionError, match="expected"):
        run(tmp_path, session)
