import pickle
from dataclasses import field, replace

from semgus2chc.record import record


@record
class Span:
    low: int
    high: int = 0
    label: str = field(default="", compare=False)


@record
class Pair:
    low: int
    high: int = 0


@record
class Nothing:
    pass


@record(eq=False)
class Place:
    line: int


def test_records_are_equal_by_their_class_and_their_compared_fields():
    assert len({Span(1, 2), Span(1, 2, "wide"), Span(1, 3), Pair(1, 2), (1, 2), Nothing(), Nothing()}) == 5


def test_a_record_without_eq_equals_only_itself():
    place = Place(1)
    assert len({place, place, Place(1)}) == 2


def test_a_record_is_copied_pickled_and_shown_as_a_dataclass_is():
    changed = pickle.loads(pickle.dumps(replace(Span(1), high=5)))
    assert repr(changed) == "Span(low=1, high=5, label='')"
