import pytest

from bciloop.calibration.metrics import summarise
from bciloop.calibration.progress import has_levelled, is_telling


@pytest.mark.parametrize("choices", [2, 4, 36])
def test_guessing_and_few_trials_never_tell(choices):
    for count in (4, 8, 12):
        assert not is_telling(summarise(count, count, 1 / choices))
    for count in (20, 100, 400):
        lucky = count / choices + 2 * (count / choices * (1 - 1 / choices)) ** 0.5
        assert not is_telling(summarise(lucky, count, 1 / choices))
    assert is_telling(summarise(60, 75, 1 / choices))


def test_a_gain_in_accuracy_or_classes_is_no_plateau():
    before = {"accuracy": 0.8, "classes": ["a", "b"]}
    assert has_levelled(before, {**before, "accuracy": 0.81})
    assert not has_levelled(before, {**before, "accuracy": 0.86})
    assert not has_levelled(before, {"accuracy": 0.75, "classes": ["a", "b", "c"]})
