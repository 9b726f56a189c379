import numpy as np
import pytest
from scipy import signal

from bciloop.decode.ica import ica_cleaning

NAMES = ["Fp1", "F3", "C3", "T7", "Pz", "O1"]
TIMES = np.arange(200) / 200
EYES, JAW, BACK = np.array([[1, 0.5, 0.2, 0.1, 0.1, 0], [0, 0.1, 0.3, 1, 0, 0], [0, 0, 0.2, 0.1, 0.7, 1]])


def scalp(seed):
    """Forty windows each of background, an alpha rhythm, blinks and muscle."""
    rng = np.random.default_rng(seed)
    background = signal.lfilter([1], [1, -0.6], rng.standard_normal((40, 6, 200)))
    alpha = 6 * np.sin(2 * np.pi * (10 * TIMES + rng.random((40, 1))))
    blinks = 80 * np.exp(-(((TIMES - rng.random((40, 1))) / 0.08) ** 2)) * (np.arange(40) % 4 == 0)[:, None]
    muscle = 10 * np.diff(rng.standard_normal((40, 201))) * (np.arange(40) % 5 == 0)[:, None]
    sources = (BACK, alpha), (EYES, blinks), (JAW, muscle)
    return background, *(pattern[:, None] * source[:, None] for pattern, source in sources)


@pytest.mark.parametrize(("names", "kind"), [(NAMES, "eye"), (None, "movement")])
def test_blinks_and_muscle_go_from_new_data_and_the_rhythm_stays(names, kind):
    cleaning, removed = ica_cleaning(np.sum(scalp(0), axis=0), 200, names)
    assert removed == [(kind, 0), ("muscle", 3)]
    _, alpha, blinks, muscle = scalp(1)
    assert np.std(cleaning @ blinks) < 0.05 * np.std(blinks)
    assert np.std(cleaning @ muscle) < 0.1 * np.std(muscle)
    assert np.std(cleaning @ alpha - alpha) < 0.1 * np.std(alpha)


def test_clean_signal_and_tiny_caps_are_left_alone():
    background, alpha, blinks, _ = scalp(0)
    np.testing.assert_array_equal(ica_cleaning(background + alpha, 200, NAMES)[0], np.eye(6))
    np.testing.assert_array_equal(ica_cleaning((background + blinks)[:, :3], 200, NAMES[:3])[0], np.eye(3))
