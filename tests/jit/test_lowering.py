"""The lowering of `@native` methods: every one of the product's, what the subset means, and what it refuses."""

import ctypes
import inspect
import math
import runpy
from importlib import import_module
from pathlib import Path

import pytest
from llvmlite import ir

import semgus_runtime
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.spec.goals import goal_of
from semgus_runtime.engines.annealing.walks import Walks
from semgus_runtime.engines.assembly.engine import Assembler
from semgus_runtime.engines.best_first.engine import StateSearch
from semgus_runtime.engines.top_down.engine import TopDown
from semgus_runtime.jit import jit
from semgus_runtime.jit.jit import OPTIMISED, CompiledModule
from semgus_runtime.jit.memo import Memo
from semgus_runtime.jit.memory import MEMORY, RecordArray, Register, Words, layout, overwrite, words
from semgus_runtime.jit.programs.native import testing as running
from semgus_runtime.jit.routines import Routines
from semgus_runtime.jit.subset import MARKED, LoweringError, native
from whiles import example, whiles

RUNTIME = Path(semgus_runtime.__file__).parent


def marked_in_the_product():
    for path in RUNTIME.rglob("*.py"):
        if "    @native\n" in path.read_text():
            import_module(".".join(path.relative_to(RUNTIME.parent).with_suffix("").parts))
    return [function for function in MARKED if function.__module__.startswith("semgus_runtime.")]


def owners(tester):
    """Every class with marked methods has an instance among these or their parts, or takes no arguments."""
    memo = Memo(tester.trees, tester.store, Register(), Register(), 0)
    return [memo, TopDown(tester), Walks(tester, 0, guided=True), Assembler(tester), StateSearch(tester, 100)]


def with_parts(instances):
    """These objects, and those of the product that their attributes lead to."""
    reached = {id(instance): instance for instance in instances}
    for instance in (pending := list(instances)):
        for attribute in getattr(instance, "__dict__", {}).values():
            part = attribute.__self__ if inspect.ismethod(attribute) else attribute
            if type(part).__module__.startswith("semgus_runtime.") and id(part) not in reached:
                reached[id(part)] = part
                pending.append(part)
    return list(reached.values())


def test_every_marked_method_is_lowered():
    grammar = {"S": "($seq S S) ($while B S) ($set_x E)", "B": "($< E E)", "E": "$x $y"}
    marked = marked_in_the_product()
    assert len(marked) > 100
    with running(goal_of(whiles(grammar, [example((0, 3), "(= x2 3)")])), Budget()) as tester:
        instances = with_parts(owners(tester))
        for function in marked:
            owner_class = function.__globals__[function.__qualname__.partition(".")[0]]
            owner = next((instance for instance in instances if isinstance(instance, owner_class)), None)
            assert tester.machine.routines.export(function.__get__(owner or owner_class()))


FAULTY = """from semgus_runtime.jit.memory import RecordArray, Words, layout, words
from semgus_runtime.jit.subset import native
@layout
class Cell:
    head: int
    rest: Words
class Faulty:
    def __init__(self):
        self.listed, self.count, self.ratio = [1], 0, 0.5
        self.cells, self.others = RecordArray(Cell, words(4)), RecordArray(Cell, words(4))
    def unmarked(self):
        return 1
    @native
    def run(self, n):
        cell = self.cells[0]
        {}
"""


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("return [n][0]", "`[n][0]` is not supported"),
        ("return n / 2", "`n / 2` is not supported"),
        ("n **= 2", "`n **= 2` is not supported"),
        ("return 0 < n < 9", "`0 < n < 9` is not supported"),
        ("for k in range(0, n, 2): n += k", "`for k in range(0, n, 2):` is not supported"),
        ("for k in range(n): return len(k)", "`len(k)` is not supported"),
        ("return self.run(n=1)", "`self.run(n=1)` is not supported"),
        ("return self.listed[n]", "`self.listed[n]` is not supported"),
        ("return self.ratio", "`self.ratio` is not supported"),
        ("return cell", "`cell` is not supported"),
        ("self.count = n", "`self.count` cannot be assigned"),
        ("cell = n", "`cell` cannot be assigned"),
        ("cell = self.others[n]", "`cell` cannot hold this record"),
        ("return self.missing", "`self.missing` is not defined"),
        ("return self.unmarked()", "`self.unmarked` is not a @native method"),
        ("return self.run()", "`self.run()` has the wrong number of arguments"),
        ("return cell.tail", "`cell.tail` is no field of Cell"),
        ("return cell.rest", "`cell.rest` is an array"),
        ("return cell.head[n]", "`cell.head` is no array"),
    ],
)
def test_what_the_subset_lacks_is_an_error_with_its_line(tmp_path, statement, message):
    (path := tmp_path / "faulty.py").write_text(FAULTY.format(statement))
    with pytest.raises(LoweringError) as raised:
        Routines(ir.Module()).export(runpy.run_path(str(path))["Faulty"]().run)
    assert str(raised.value).startswith(f"{path}:16: {message}")


def test_an_unmarked_method_is_not_lowered():
    line = inspect.getsourcelines(Collatz.__init__)[1]
    with pytest.raises(LoweringError, match=f"test_lowering.py:{line}: `Collatz.__init__` is not a @native method"):
        Routines(ir.Module()).export(Collatz().__init__)


@layout
class Totals:
    count: int
    weight: int = 3


@layout
class Link:
    following: int
    size: int
    items: Words


class Chain:
    def __init__(self):
        self.links, self.totals = RecordArray(Link, words(40)), Totals(count=1)
        self.anywhere = RecordArray(Link, MEMORY)

    @native
    def build(self, count):
        for size in range(count):
            link = self.links[8 * size]
            link.following, link.size = 8 * size + 8, size
            for at in range(link.size):
                link.items[at] = self.totals.weight * at + self.links[link.following - 16].size
                self.totals.count += link.items[at]

    @native
    def last_item(self, place):
        return self.anywhere[place].items[self.anywhere[place].size - 1]


def compiled(method):
    module = ir.Module()
    name = Routines(module).export(method)
    return CompiledModule(module, OPTIMISED).function(name, 1)


def test_python_and_native_code_read_the_same_fields():
    plain, lowered = Chain(), Chain()
    build = compiled(lowered.build)
    for chain in (plain, lowered):
        overwrite(chain.totals, Totals(5, weight=10))
    plain.build(4)
    build(4)
    assert lowered.links.words[:] == plain.links.words[:]
    assert lowered.links.words[24:29] == [32, 3, 2, 12, 22]
    assert lowered.totals.count == plain.totals.count == 53
    assert compiled(lowered.last_item)(ctypes.addressof(lowered.links[24]) // 8) == 22
    assert (Totals(0).weight, Totals(0, 1).weight) == (3, 1)
    with pytest.raises(IndexError):
        plain.links[40]


class Collatz:
    def __init__(self):
        self.longest, self.lengths = Register(0), words(30)

    @native
    def fill(self, count):
        for start in range(1, count):
            if start % 7 == 0 and not (start == 14 or start > 25):
                continue
            self.lengths[start] = self.length(start, 0)
            self.longest.value = max(self.longest.value, int(self.lengths[start]))
        return -self.longest.value + count.bit_length() * (count ^ 5).bit_count()

    @native
    def length(self, number, steps):
        while True:
            if number == 1:
                break
            number, steps = 3 * number + 1 if number & 1 else number // 2, steps + 1
        return steps


def test_a_routine_does_natively_what_it_does_in_python():
    plain, lowered, module = Collatz(), Collatz(), ir.Module()
    name = Routines(module).export(lowered.fill)
    assert CompiledModule(module, OPTIMISED).function(name, 1)(30) == plain.fill(30)
    assert list(lowered.lengths) == list(plain.lengths)
    assert lowered.longest.value == 111


@pytest.mark.parametrize(("patience", "efforts"), [(math.inf, [0]), (-1, [0, 2])])
def test_code_is_optimised_once_it_has_run_for_a_while(monkeypatch, patience, efforts):
    used = []
    monkeypatch.setattr(jit, "_PATIENCE", patience)
    monkeypatch.setattr(jit, "CompiledModule", lambda text, effort: used.append(effort) or CompiledModule(text, effort))
    plain, lowered, module = Collatz(), Collatz(), ir.Module()
    name = Routines(module).export(lowered.fill)
    tiers = jit.Tiers(module)
    assert [tiers.call(name, count) for count in (5, 30)] == [plain.fill(5), plain.fill(30)]
    assert used == efforts
