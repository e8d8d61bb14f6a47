"""Examples from a CSV file, as people save it."""

import codecs
import csv
import io
import json
import random

import pytest

from semgus2chc.compiler import compile_file
from semgus2chc.frontend.load import load, load_bundle, loads
from semgus2chc.frontend.source import InputError
from semgus2chc.ir.expr import Lit
from semgus2chc.ir.smtlib import scalar
from semgus2chc.ir.sorts import STRING
from semgus_runtime import solve
from text_samples import some_text

ONE = "(synth-fun f ((name String)) String ((S String (name (upper name)))))"
SHORT = "(synth-fun f ((s String)) String ((S String (s))))"
TWO = "(synth-fun f ((first-name String) (age Int)) String ((S String (first-name))))"
SWAP = "(synth-fun f ((x Int) (y Int)) Stmt ((S Stmt (skip))))"
PEOPLE = '(example (f "Gödel, Kurt") " 007") (example (f "say ""hi""") "a\\u{a}b")'
ROWS = 'name,login\n"Gödel, Kurt", 007\n"say ""hi""","a\nb"\n'


def of_sort(sort):
    return f"(synth-fun f ((x {sort})) Bool ((S Bool (true))))"


def start(function):
    return f"(short-form 1) (use imperative text) {function}"


@pytest.fixture
def table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def loaded(content, function=ONE, options=""):
        (tmp_path / "rows.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        (tmp_path / "p.sl").write_text(f'{start(function)} (examples f "rows.csv" {options})')
        return load("p.sl")

    return loaded


def assert_states(document, function, examples, *warnings):
    assert document.problem.constraints == loads(f"{start(function)} {examples}").problem.constraints
    assert len(document.warnings) == len(warnings), document.warnings
    assert all(said.startswith(f"rows.csv:{part}") for said, part in zip(document.warnings, warnings, strict=True))


SAVED = {
    "plain": ROWS,
    "utf-8 mark": codecs.BOM_UTF8 + ROWS.encode(),
    "utf-16": ROWS.encode("utf-16"),
    "utf-16 with no mark": ROWS.encode("utf-16-be"),
    "crlf": ROWS.replace("\n", "\r\n"),
    "cr": ROWS.replace("\n", "\r"),
    "no last newline": ROWS.rstrip(),
    "blank rows": "\n" + ROWS.replace("007\n", "007\n,\n  \n\n") + ",,,\n\n",
    "semicolons": 'name;login\nGödel, Kurt; 007\n"say ""hi""";"a\nb"\n',
    "tabs": 'name\tlogin\nGödel, Kurt\t 007\nsay "hi"\t"a\nb"\n',
    "stated separator": 'sep=:\nname:login\nGödel, Kurt: 007\nsay "hi":"a\nb"\n',
    "trailing separators": 'name,login,\n"Gödel, Kurt", 007,,\nsay "hi","a\nb"\n',
    "spaces outside quotes": ' Name , login\n "Gödel, Kurt" , " 007"\nsay "hi", "a\nb" \n',
    "other order": 'login,NAME\n 007,"Gödel, Kurt"\n"a\nb",say "hi"\n',
    "an index column": ',name,login\n0,"Gödel, Kurt", 007\n1,say "hi","a\nb"\n',
    "more columns": 'id,Result,name,note\n1, 007,"Gödel, Kurt",\n2,"a\nb",say "hi",x\n',
    "general names": 'Output,Input\n 007,"Gödel, Kurt"\n"a\nb",say "hi"\n',
}


@pytest.mark.parametrize("form", SAVED)
def test_a_table_means_the_same_however_it_was_saved(table, form):
    assert_states(table(SAVED[form]), ONE, PEOPLE)


@pytest.mark.parametrize(
    ("content", "options", "warnings"),
    [
        (ROWS.encode("cp1252"), "", ['2:3: warning: the file is not UTF-8, so it is read as "windows-1252"']),
        (ROWS.encode("mac-roman"), ':encoding "mac-roman"', []),
        (ROWS, ':encoding "mac-roman"', []),
        (ROWS.encode("iso2022_jp_2"), ':encoding "iso-2022-jp-2"', []),
        (ROWS.partition("\n")[2], "", ["1:1: warning: this row is read as an example"]),
        (ROWS.partition("\n")[2], ":header false", []),
        (ROWS.replace("name", "who"), ":header true", []),
        ("Logins,\n\n" + ROWS, "", ["1:1: warning: this is above the header"]),
        (ROWS + "Ada,\n", ":skip-unfilled true", []),
        ('a;Full Name;b\n 007;Gödel, Kurt;x\n"a\nb";say "hi";y', ':columns ("Full Name" "a")', []),
        ('x: 007:Gödel, Kurt\ny:"a\nb":say "hi"', ':columns (3 2) :separator ":" :header false', []),
    ],
)
def test_a_guess_gets_a_warning_and_an_option_settles_it(table, content, options, warnings):
    assert_states(table(content, ONE, options), ONE, PEOPLE, *warnings)


@pytest.mark.parametrize(
    ("content", "function", "examples", "warnings"),
    [
        ("Fred,F\nSam,S", SHORT, '(example (f "Fred") "F") (example (f "Sam") "S")', ["1:1: warning: this row is"]),
        ("Sam,s", SHORT, '(example (f "Sam") "s")', ["1:1: warning: this row is read as an example"]),
        ("s,t\na,b", SHORT, '(example (f "a") "b")', ["1:1: warning: this row is read as the header"]),
        ("value,result\na,b", SHORT, '(example (f "a") "b")', []),
        ('name,f\n"",""\na,', ONE, '(example (f "") "") (example (f "a") "")', ["2:4: warning: an empty result"]),
        ("name, f\na, b", ONE, '(example (f "a") " b")', ["2:3: warning: each cell of this column begins with"]),
        ("name,f\n\\u{41},_", ONE, '(example (f "\\u{5c}u{41}") "_")', []),
        ("007, 007 ,x\nb,\u22125.0,y", TWO, '(example (f "007" 7) "x") (example (f "b" -5) "y")', []),
        ("Age,First Name,Tag\n1,a,b", TWO, '(example (f "a" 1) "b")', []),
        ("who,years,tag\na,1,b", TWO, '(example (f "a" 1) "b")', ["1:1: warning: this row is read as the header"]),
        ("x,y,y',x'\n1,2,1,_", SWAP, "(example (f 1 2) (_ 1))", []),
        ("1,2,2,1", SWAP, "(example (f 1 2) (2 1))", []),
        ("0x0F,TRUE\n-1,no", of_sort("(_ BitVec 8)"), "(example (f #x0f) true) (example (f #xff) false)", []),
        ("-1.5e-1,1\n1/3,0", of_sort("Real"), "(example (f (- 0.15)) true) (example (f (/ 1.0 3.0)) false)", []),
        ("(list 1 2),true", of_sort("(Seq Int)"), "(example (f (list 1 2)) true)", []),
    ],
)
def test_cells_are_read_by_sort_and_columns_by_name(table, content, function, examples, warnings):
    assert_states(table(content, function), function, examples, *warnings)


@pytest.mark.parametrize(
    ("content", "function", "options", "message"),
    [
        ("name,f\na,b\nc\n", ONE, "", "rows.csv:3:1: error: expected 2 cells, as in the header, found 1"),
        (
            'name,f\n"a\nb",c\nGödel, Kurt,d',
            ONE,
            "",
            "rows.csv:4:13: error: expected 2 cells, as in the header, found 3",
        ),
        ("a,1,b,c", TWO, "", "rows.csv:1:7: error: expected 3 cells, for each of `first-name`, `age`, the result"),
        ('name,f\na,"b\nc,d\n', ONE, "", "rows.csv:2:3: error: this quote is never closed"),
        ('name,f\n"Weird Al" Y,d\n', ONE, "", "rows.csv:2:12: error: expected the end of the cell"),
        ("Gödel, Kurt;K\nLi, Wei;W", ONE, "", "rows.csv:1:6: error: the cells may be separated by commas or by semi"),
        ("Gödel, Kurt;K\nLi, Wei;W\nA, B", ONE, "", "rows.csv:1:6: error: the cells may be separated by"),
        ("a;1.000;b", TWO, "", "rows.csv:1:3: error: expected a whole number"),
        ("a,1,b\nc,,d", TWO, "", "rows.csv:2:3: error: expected a whole number"),
        ("1,5;true", of_sort("Real"), ':separator ";"', "rows.csv:1:1: error: expected a number such as 1.5"),
        (
            "1,true\n2,",
            of_sort("Int"),
            "",
            "rows.csv:2:3: error: expected true or false for the result, found an empty",
        ),
        ("1,true\n256,true", of_sort("(_ BitVec 8)"), "", "rows.csv:2:1: error: expected a number that fits in 8 bits"),
        ("0101,true", of_sort("(_ BitVec 8)"), "", "rows.csv:1:1: error: expected a decimal number without leading"),
        ("name,output,expected\nx,y,z", ONE, "", "rows.csv:1:13: error: the result may be in `output` or `expected`"),
        ("a,b\nc,d,e", ONE, ":columns (1 2)", "rows.csv:1:3: error: expected 3 cells, as in the widest row"),
        ("(list 1)) (x,true", of_sort("(Seq Int)"), "", "rows.csv:1:1: error: expected one value of sort (Seq Int)"),
        ("first,age,f\na,1,b", TWO, "", "rows.csv:1:1: error: expected a column named `first-name`"),
        ("name,a,b\nx,y,z", ONE, "", "rows.csv:1:6: error: expected one column for the result, found `a`, `b`"),
        ("name,name,f\nx,y,z", ONE, "", "rows.csv:1:6: error: two columns are named `name`"),
        ("name,f\na,b\nname,f\n", ONE, "", "rows.csv:3:1: error: this row repeats the header"),
        ("name,f\né,".encode() + b"\xe9", ONE, "", "rows.csv:2:3: error: this byte is not UTF-8, though others are"),
        (b"name,f\na,\x81", ONE, "", "rows.csv:2:3: error: this byte is neither UTF-8 nor windows-1252"),
        ("name,f\na,\U000e0067", ONE, "", "rows.csv:2:3: error: expected characters up to U+2FFFF"),
        (b"PK\x03\x04\x14\x00", ONE, "", "rows.csv: error: this is a workbook"),
        ("", ONE, "", 'error: the table `"rows.csv"` has no example'),
        ("name,f\n", ONE, "", 'error: the table `"rows.csv"` has no example'),
        (ROWS, ONE, ':columns ("name" "nope")', 'error: no column is named `"nope"` in the header (name, login)'),
        (ROWS, ONE, ":columns (1)", "error: expected a list with a column for each of `name`, the result"),
        (ROWS, ONE, ":columns (1 3)", "error: expected the number of one of the header's 2 columns"),
        (ROWS, ONE, ":heder true", "did you mean `:header`?"),
        (ROWS, ONE, ":header", "error: expected `:header` once, with a value after it"),
        (ROWS, ONE, ':separator ";;"', "error: expected one character"),
        (ROWS, ONE, ':encoding "rot13"', "error: expected the name of an encoding"),
    ],
)
def test_a_fault_is_located(table, content, function, options, message):
    with pytest.raises(InputError) as raised:
        table(content, function, options)
    assert message in str(raised.value)


@pytest.mark.parametrize("separator", ",;\t|")
def test_what_the_csv_module_writes_is_read_back(table, separator):
    rng, file = random.Random(separator), io.StringIO()
    rows = [[f"{some_text(rng)}{rng.choice(',;|x')}{some_text(rng)}" for _ in range(2)] for _ in range(60)]
    csv.writer(file, delimiter=separator).writerows([["name", "f"], *rows])
    examples = ["(example (f {}) {})".format(*(scalar(Lit(cell, STRING)) for cell in row)) for row in rows]
    assert_states(table(file.getvalue()), ONE, " ".join(examples))


def test_the_path_is_from_the_problems_folder(tmp_path):
    (tmp_path / "rows.csv").write_text(ROWS)
    (tmp_path / "p.sl").write_text(f'{start(ONE)} (examples f "rows.csv") (examples f "row.csv")')
    with pytest.raises(InputError, match=r'there is no file `"row.csv"` .*did you mean `"rows.csv"`'):
        load(tmp_path / "p.sl")


def test_a_bundle_has_the_table_and_opens_no_file(table, tmp_path):
    document = table(ROWS.encode("cp1252"))
    bundle = json.loads(json.dumps(document.bundle()))
    (tmp_path / "rows.csv").unlink()
    opened = load_bundle(bundle)
    assert opened.problem.constraints == document.problem.constraints and len(opened.warnings) == 1
    del bundle["libraries"]["./rows.csv"]
    with pytest.raises(InputError, match="is not embedded"):
        load_bundle(bundle)


def test_a_compiled_file_is_solved_without_its_table(table, tmp_path):
    table("name;f\nGödel;GÖDEL\n")
    (tmp_path / "p.smt2").write_text(compile_file("p.sl"))
    (tmp_path / "rows.csv").unlink()
    assert solve("p.smt2", timeout=120).pretty == "def f(name):\n    return name.upper()"


def test_a_librarys_own_command_of_that_name_keeps_its_meaning():
    function = f"{of_sort('Int')} (define-example examples (n Int) Bool (run self n true))"
    assert len(loads(f"{start(function)} (examples 1 2)").problem.constraints) == 2
