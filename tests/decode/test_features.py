from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate, signal, stats
from statsmodels.regression.linear_model import burg
from statsmodels.tsa.stattools import acovf, levinson_durbin

from bciloop.decode.features import EDGES, FEATURES, window_features


def of_kind(features, kind):
    return features[..., [each == kind for each, _ in FEATURES]]


@pytest.fixture(scope="module")
def window():
    noise = np.random.default_rng(0).standard_normal(250)
    return signal.lfilter([1], [1, -1.6, 0.7], noise) + 3


def test_spectral_features_match_integrals_of_the_spectrum_from_statsmodels(window):
    error, weights = levinson_durbin(acovf(window), 25, isacov=True)[:2]

    def density(f):
        return 2 * error / 250 / abs(1 - weights @ np.exp(-2j * np.pi * f / 250 * np.arange(1, 26))) ** 2

    def moments(edges, power):
        return np.array(
            [integrate.quad(lambda f: f**power * density(f), *band)[0] for band in pairwise(edges)]
        )

    bands = delta, theta, alpha, _, _ = moments(EDGES[::2], 0)
    centres = moments(EDGES[::2], 1) / bands
    widths = np.sqrt(moments(EDGES[::2], 2) / bands - centres**2)
    expected = {
        "relative_power": moments(EDGES, 0) / bands.sum(),
        "harmonic": [*centres, *widths, *map(density, centres)],
        "slow_wave": [delta / (theta + alpha), theta / (delta + alpha), alpha / (delta + theta)],
    }
    for kind, values in expected.items():
        np.testing.assert_allclose(of_kind(window_features(window, 250), kind), values, rtol=2e-3)


def test_shape_autoregression_and_cosines(window):
    features = window_features(window, 250)
    assert features.shape == (72,)
    shape = [stats.skew(window), stats.kurtosis(window, fisher=False)]
    np.testing.assert_allclose(of_kind(features, "shape"), shape)
    np.testing.assert_allclose(of_kind(features, "autoregression"), burg(window, 9)[0], atol=1e-9)
    cosines = np.cos(np.pi * np.outer(np.arange(30), np.arange(250) + 0.5) / 250) @ window * np.sqrt(2 / 250)
    cosines[0] /= np.sqrt(2)
    np.testing.assert_allclose(of_kind(features, "cosine"), cosines, atol=1e-9)


def test_hjorth_parameters_of_a_sine_and_of_white_noise():
    sine = 3 * np.sin(2 * np.pi * 10 * np.arange(20_000) / 500)
    noise = np.random.default_rng(0).standard_normal(20_000)
    expected = [[4.5, 2 * np.sin(np.pi * 10 / 500), 1], [1, np.sqrt(2), np.sqrt(1.5)]]
    np.testing.assert_allclose(
        of_kind(window_features(np.array([sine, noise]), 500), "hjorth"), expected, 0.02
    )


@pytest.mark.parametrize("sfreq", [24, 128, 1000])
def test_a_rhythm_is_found_at_any_rate_and_a_flat_signal_does_no_harm(sfreq):
    tone = np.sin(2 * np.pi * 9 * np.arange(sfreq) / sfreq)
    noisy = tone + 0.1 * np.random.default_rng(0).standard_normal(sfreq)
    features = window_features(np.array([noisy, tone, 0 * tone]), sfreq)
    assert np.isfinite(features).all()
    assert FEATURES[of_kind(features[0], "relative_power").argmax()][1] == "8-10 Hz"
    assert features[0, FEATURES.index(("harmonic", "alpha centre"))] == pytest.approx(9, abs=0.3)
