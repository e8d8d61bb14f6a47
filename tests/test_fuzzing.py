import pytest

from fuzzing import TARGETS, attempt


@pytest.mark.parametrize("target", TARGETS, ids=lambda target: target.__name__)
def test_mutated_inputs_are_accepted_or_refused(target):
    accepted = [attempt(target, seed) for seed in range(400 if target is TARGETS[0] else 40)]
    assert any(accepted)
