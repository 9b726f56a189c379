import math
from operator import attrgetter

import pytest

from bciloop.calibration.detection_metrics import Confusion, false_activation_rate
from bciloop.calibration.metric_comparison import Outcomes
from bciloop.protocols import UserError

figures = attrgetter("tpr", "fpr", "accuracy", "kappa", "hf_difference", "mutual_information")
accuracy, kappa, hf, tpr = map(attrgetter, ["accuracy", "kappa", "hf_difference", "tpr"])


@pytest.mark.parametrize(
    ("counts", "expected"),
    [
        ((76, 11, 8, 84), (76 / 87, 8 / 92, 0.8939, 0.7873, 0.7783, 0.5121)),
        ((30, 20, 10, 990), (0.6, 0.01, 0.9714, 0.6519, 0.35, 0.1103)),
        ((0, 10, 0, 90), (0, 0, 0.9, 0, 0, 0)),
        ((0, 5, 5, 0), (0, 1, 0, -1, -1, 1)),
        ((0, 0, 1, 3), (0, 0.25, 0.75, 0, -1, 0)),
        ((0, 0, 0, 0), (0, 0, 0, 0, 0, 0)),
    ],
)
def test_the_figures_of_a_confusion(counts, expected):
    assert figures(Confusion(*counts)) == pytest.approx(expected, abs=5e-5)


def test_false_activations_count_once_a_bin_and_only_at_rest():
    spans = [(0.5, 4.9), (10.1, 16.1), (20, 20.5)]
    assert false_activation_rate([11.2, 0.5, 1.4, 4.7, 7.0, 20.1], spans) == 2 / 10
    assert false_activation_rate([], spans) == false_activation_rate([1.0], []) == 0


def test_the_degrees_for_10_commands_and_100_rests():
    outcomes = Outcomes(10, 100)
    assert (len(outcomes.points), outcomes.desired.sum()) == (1111, 18)
    degrees = [
        *map(outcomes.suitability, [accuracy, hf, kappa]),
        outcomes.consistency(accuracy, hf),
        outcomes.consistency(accuracy, kappa),
        outcomes.discriminancy(accuracy, kappa),
    ]
    assert degrees == pytest.approx([0.9964, 0.9900, 0.9940, 0.8390, 0.8875, 0.0447], abs=5e-5)
    assert outcomes.beats(kappa, accuracy)
    assert not outcomes.beats(accuracy, kappa)
    assert (outcomes.consistency(hf, hf), outcomes.discriminancy(hf, hf)) == (1, 1)


def test_weights_on_four_outcomes_of_which_one_is_desired():
    outcomes = Outcomes(10, 10, step=10, weight=10)
    # They agree on two of the three crossing pairs, and on one of the three outside.
    assert outcomes.consistency(accuracy, tpr) == pytest.approx((10 * 2 / 3 + 1 / 3) / 11)
    assert outcomes.discriminancy(accuracy, tpr) == pytest.approx((10 / 3 + 1 / 3) / (1 / 3))
    assert outcomes.discriminancy(accuracy, lambda _: math.inf) == math.inf


@pytest.mark.parametrize("settings", [{"step": 0}, {"step": 11}, {"least_tpr": 0, "most_fpr": 1}])
def test_a_grid_with_nothing_to_compare_is_refused(settings):
    with pytest.raises(UserError):
        Outcomes(10, 100, **settings)
