import base64
import csv
import io
from html.parser import HTMLParser
from subprocess import CompletedProcess

import pytest
import typer

from benching import row
from semgus_runtime.experiments import commands, report
from semgus_runtime.experiments.rows import Status

ROWS = [
    row("1", "a", "realizable", 1),
    row("1", "b", "realizable", 3),
    row("2", "a", "unrealizable", 2, checked=False),
    row("2", "b"),
    row("3", "a", status=Status.CRASHED),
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
        "configuration  real.  unreal.  real.  unreal.  real.  unreal.\n"
        "-------------  -----  -------  -----  -------  -----  -------\n"
        "b                  1        0      0        1      1        1\n"
        "a                  1        1                      1        1\n"
        "-------------  -----  -------  -----  -------  -----  -------\n"
        "virtual best       1        1      0        1      1        2\n"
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


def test_nothing_solved_still_plots(run, tmp_path):
    assert run([row("1", "a")], "--out", tmp_path / "out").returncode == 0
    assert (tmp_path / "out/cactus.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(("rows", "options", "message"), [([], [], "no results"), (ROWS, ["-c", "d"], "have: a, b, c")])
def test_nothing_to_report_is_an_error(run, rows, options, message):
    done = run(rows, *options)
    assert done.returncode == 1 and message in done.stderr
