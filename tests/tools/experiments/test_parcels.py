import shutil

from benching import LIBRARY, USES_LIBRARY
from semgus2chc.frontend.load import load
from semgus_runtime.tools.experiments.parcels import digest, pack, unpack


def laid_out(home):
    for folder in ("a/b", "common"):
        (home / folder).mkdir(parents=True)
    (home / "a/b/p.sl").write_text(USES_LIBRARY.replace("mine.sgl", "../../common/outer.sgl"), encoding="utf-16")
    (home / "common/outer.sgl").write_text('(library 1) (use "mine.sgl")')
    (home / "common/mine.sgl").write_text(LIBRARY)
    return home / "a/b/p.sl"


def test_a_problem_opens_where_its_files_are_not(tmp_path):
    problem = laid_out(tmp_path / "here")
    parcel, bundle = pack(problem), load(problem).bundle()
    shutil.rmtree(tmp_path / "here")
    assert load(unpack(parcel, tmp_path / "there")).bundle() == bundle
    assert [path.name for path in tmp_path.iterdir()] == ["there"]


def test_the_digest_follows_a_library_and_not_the_place(tmp_path):
    first, second = laid_out(tmp_path / "1"), laid_out(tmp_path / "2")
    digests = [digest(first)]
    assert digests == [digest(second)]
    for text in (LIBRARY.replace("(+ a a)", "(+ a 1)"), "(broken"):
        (tmp_path / "1/common/mine.sgl").write_text(text)
        digests.append(digest(first))
    assert len(set(digests)) == 3


def test_a_table_travels_as_it_was_saved_and_counts_in_the_digest(tmp_path):
    problem, table = tmp_path / "p.sl", tmp_path / "rows.txt"
    problem.write_text('(short-form 1) (use core) (synth-fun f ((x Int)) Int ((E Int (x)))) (examples f "rows.txt")')
    table.write_text("x;f\n1;1\n", encoding="utf-16")
    before = digest(problem)
    assert load(unpack(pack(problem), tmp_path / "there")).bundle() == load(problem).bundle()
    table.write_text("x;f\n1;2\n", encoding="utf-16")
    assert digest(problem) != before
