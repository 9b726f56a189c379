import numpy as np
import pytest

from bciloop.decode.signal import CausalFilter, band_pass
from bciloop.decode.wide_filter import WideFilter
from bciloop.decode.windows import Windows, band_filter

SETTINGS = {"bands": [(4, 8), (8, 30)], "order": 3, "window": 1.0, "rate": 100.0, "channels": range(33)}


def signal_with_a_gap(dtype=float):
    samples = (100 + np.random.default_rng(0).normal(size=(33, 3000))).astype(dtype)
    samples[4, 1500:1520] = np.nan
    return samples


@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_it_filters_as_scipy_does_and_leaves_its_input(dtype):
    sos, samples = band_pass((4, 8), 1000, 3), signal_with_a_gap(dtype)
    np.testing.assert_allclose(WideFilter(sos)(samples), CausalFilter(sos)(samples), atol=1e-9)
    np.testing.assert_array_equal(samples, signal_with_a_gap(dtype))


def test_only_a_large_cap_at_a_high_rate_loads_it():
    kinds = [type(band_filter((4, 8), SETTINGS, sfreq)) for sfreq in (256, 1000)]
    assert kinds == [CausalFilter, WideFilter]


def test_its_windows_do_not_depend_on_the_chunks():
    samples, live = signal_with_a_gap(), Windows(SETTINGS, 1000)
    whole = list(Windows(SETTINGS, 1000).push(samples))
    chunked = [
        each for chunk in np.split(samples, [1, 2, 39, 1510, 1511], axis=1) for each in live.push(chunk)
    ]
    assert {window is None for _, window in whole} == {True, False}
    np.testing.assert_equal(chunked, whole)
