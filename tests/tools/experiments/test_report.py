import base64
import csv
import io
from html.parser import HTMLParser
from pathlib import Path
from subprocess import CompletedProcess

import pytest
import typer

from benching import row
from semgus_runtime.results import Verdict
from semgus_runtime.tools.experiments import commands, report
from semgus_runtime.tools.experiments.rows import RunStatus, read_rows

ROWS = [
    row("1", "a", "realizable", 1),
    row("1", "b", "realizable", 3),
    row("2", "a", "unrealizable", 2, checked=False),
    row("2", "b"),
    row("3", "a", status=RunStatus.CRASHED),
    row("3", "b"),
    row("3", "c", "realizable", 5),
    row("1", "b", "unrealizable", 4, suite="t"),
]
AWKWARD = "=<script>$\\frac$ |_a_ 100% & [x](y)\n\x1b\udcff"


@pytest.fixture
def run(tmp_path, capfd):
    def run(rows, *options):
        app = typer.Typer()
        app.command()(commands.report)
        (tmp_path / "r").write_text("".join(each.to_json() + "\n" for each in rows))
        with pytest.raises(SystemExit) as ending:
            app([str(tmp_path / "r"), *map(str, options)])
        return CompletedProcess(options, ending.value.code, *capfd.readouterr())

    return run


class Page(HTMLParser):
    def __init__(self, file):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(file.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.links += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_the_figures(run):
    assert run(ROWS, "--format", "csv", "--apart", "c").stdout.splitlines() == [
        "suite,configuration,runs,realizable,unrealizable,unchecked,alone,errors,PAR-2",
        "s,a,3,1,1,1,1,1,7.67",
        "s,b,3,1,0,0,0,0,14.33",
        "s,virtual best,3,1,1,1,,,7.67",
        "s,c,1,1,0,0,1,0,5.00",
        "t,b,1,0,1,0,1,0,4.00",
        "t,virtual best,1,0,1,0,,,4.00",
        "all suites,a,3,1,1,1,1,1,7.67",
        "all suites,b,4,1,1,0,1,0,11.75",
        "all suites,virtual best,4,1,2,1,,,6.75",
        "all suites,c,1,1,0,0,1,0,5.00",
    ]


def test_the_wide_table_and_what_it_rests_on(run):
    printed = run(ROWS, "--wide", "-c", "b", "-c", "a").stdout
    assert printed.startswith(
        "                        s (3)           t (1)  all suites (4)\n"
        "configuration  real.  unreal.  real.  unreal.  real.  unreal.  unchecked\n"
        "-------------  -----  -------  -----  -------  -----  -------  ---------\n"
        "b                  1        0      0        1      1        1          0\n"
        "a                  1        1                      1        1          1\n"
        "-------------  -----  -------  -----  -------  -----  -------  ---------\n"
        "virtual best       1        1      0        1      1        2          1\n"
    )
    assert "10 s and 100 MB" in printed and "a: 1 crashed, 1 not run." in printed


def test_names_stay_text_in_every_form(run, tmp_path):
    rows = [row(AWKWARD, name, "realizable", suite=AWKWARD, program="</pre><script>") for name in (AWKWARD, "_b")]
    done = run(rows, "--out", tmp_path / "out")
    shown = "=<script>$\\frac$ |_a_ 100% & [x](y)\\n\\x1b\\udcff"
    assert shown in done.stdout
    tables = {path.suffix: path.read_text() for path in (tmp_path / "out").glob("table.*")}
    assert list(csv.reader(io.StringIO(tables[".csv"])))[1][0] == "'" + shown
    assert r"| =\<script\>\$\\frac\$ \|\_a\_ 100% \& \[x\](y)\\n\\x1b\\udcff |" in tables[".md"]
    assert (
        r"=\textless{}script\textgreater{}\$\textbackslash{}frac\$ \textbar{}\_a\_ 100\% \& {[}x{]}(y)"
        in tables[".tex"]
    )
    page = Page(tmp_path / "out/index.html")
    assert "script" not in page.tags and shown in page.text and "</pre><script>" in page.text
    images = [base64.b64decode(link.removeprefix("data:image/svg+xml;base64,")) for link in page.links]
    assert images == [(tmp_path / "out" / name).read_bytes() for name in ("cactus.svg", "scatter.svg")]
    assert b"<!-- _b -->" in images[0] and b"<script" not in b"".join(images)


def test_a_disagreement_fails_and_the_page_shows_it_even_without_plots(run, tmp_path, monkeypatch):
    monkeypatch.setattr(report, "can_plot", lambda: False)
    done = run([*ROWS, row("1", "c", "unrealizable")], "--out", tmp_path / "out")
    sentence = "s/1 is realizable for a, b but unrealizable for c"
    assert done.returncode == 3 and f"DISAGREEMENT: {sentence}" in done.stderr and "no plots" in done.stderr
    assert sentence in Page(tmp_path / "out/index.html").text


def said(problem, configuration, verdict, **rest):
    word = "unsat" if verdict == "realizable" else "sat"
    fields = {"checked": False, "solver_said": word, "solver_verdict": Verdict(verdict), "solver_seconds": 0.25}
    return row(problem, configuration, verdict, **(fields | rest))


GUESSES = [
    said("1", "guess", "realizable", recovered=Verdict.REALIZABLE),
    said("2", "guess", "realizable"),
    said("1", "terse", "realizable"),
    said("2", "terse", "unrealizable"),
    said("1", "z3", "realizable", checked=True, solver_seconds=2),
    said("2", "z3", "unrealizable", checked=True, solver_seconds=4),
]


def test_a_solver_that_guesses_is_wrong_and_solves_nothing(run):
    done = run(GUESSES, "--format", "csv")
    assert done.returncode == 3 and "but unrealizable for terse (unchecked), z3" in done.stderr
    assert done.stdout.splitlines() == [
        "suite,configuration,runs,realizable,unrealizable,unchecked,alone,errors,PAR-2,wrong,recovered",
        "s,guess,2,0,0,0,0,1,20.00,1,1",
        "s,terse,2,1,1,2,0,0,0.25,0,0",
        "s,z3,2,1,1,0,0,0,3.00,0,0",
        "s,virtual best,2,1,1,2,,,0.25,,",
    ]


def test_a_row_that_is_left_out_still_shows_another_wrong(run):
    assert run(GUESSES, "--wide", "--format", "csv", "-c", "guess").stdout.splitlines()[1] == "guess,0,0,1"


def test_checked_counts_no_bare_word(run):
    assert "s,terse,2,0,0,0,0,0,20.00,0,0" in run(GUESSES, "--format", "csv", "--checked").stdout


@pytest.mark.parametrize(
    ("others", "wrong", "status"),
    [
        ([row("1", "b", recovered=Verdict.UNREALIZABLE)], True, 3),
        ([row("1", "b", "unrealizable", problem_digest="new")], True, 3),
        ([row("1", "b", "unrealizable", problem_digest="old")], False, 0),
        ([row("1", "b", "unrealizable", checked=False)], False, 3),
        ([row("1", "b", "unrealizable"), row("1", "c", "realizable")], False, 3),
    ],
)
def test_only_a_checked_verdict_on_the_same_problem_shows_a_solver_wrong(run, others, wrong, status):
    done = run([said("1", "a", "realizable", problem_digest="new"), *others])
    assert ("a: 1 wrong." in done.stdout, done.returncode) == (wrong, status)


def test_rows_that_may_credit_a_solver_with_our_work_are_pointed_out(run):
    printed = run(read_rows([Path(__file__).parents[2] / "formats/v1/results-released.jsonl"])).stdout
    assert "credited a solver with our work: guess." in printed


def test_nothing_solved_still_plots(run, tmp_path):
    assert run([row("1", "a")], "--out", tmp_path / "out").returncode == 0
    assert (tmp_path / "out/cactus.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(("rows", "options", "message"), [([], [], "no results"), (ROWS, ["-c", "d"], "have: a, b, c")])
def test_nothing_to_report_is_an_error(run, rows, options, message):
    done = run(rows, *options)
    assert done.returncode == 1 and message in done.stderr
