"""Finding a photodiode's edges. The light is made at 20 kHz, filtered as by an amplifier, then sampled."""

import numpy as np
import pytest
from scipy import ndimage, signal

from bciloop.calibration.timing import measure_timing
from bciloop.protocols.errors import UserError
from bciloop.protocols.events import Event
from bciloop.study.channels import Channel
from bciloop.study.recording import Recording

FINE = 20_000
FLIPS = 1 + np.arange(40) * 0.1501  # as even and as quick as a speller's


def sensor(delays, sfreq, *, highpass=None, noise=0.01):
    light = np.zeros(8 * FINE)
    for onset in FLIPS + delays:
        light[round(onset * FINE) : round((onset + 2 / 60) * FINE)] = 1
    if highpass:
        light = signal.lfilter(*signal.butter(1, highpass, "highpass", fs=FINE), light)
    light = ndimage.gaussian_filter1d(light, 0.5 * FINE / sfreq)[:: FINE // sfreq]
    return 3 + light + np.random.default_rng(0).normal(0, noise, len(light))


def measure(light, sfreq, *, applied=0.0, flips=FLIPS):
    events = [Event("start", extra={"refresh_rate": 60, "delay": applied})]
    events += [Event("flash", flip + applied) for flip in flips]
    return measure_timing(Recording(light[np.newaxis], sfreq, [Channel("Photo")], events), light, "Photo")


@pytest.mark.parametrize("polarity", [1, -1])
@pytest.mark.parametrize("highpass", [None, 0.5, 5])
@pytest.mark.parametrize("sfreq", [125, 250, 2000])
def test_the_delay_is_found_between_samples(sfreq, highpass, polarity):
    timing = measure(polarity * sensor(0.014, sfreq, highpass=highpass), sfreq)
    assert timing.delay == pytest.approx(0.014, abs=0.0015 if (sfreq, highpass) == (125, 5) else 0.001)
    assert timing.jitter < 0.0005
    assert len(timing.delays) == len(FLIPS)


@pytest.mark.parametrize("delay", [-0.02, 0.0, 0.08, 0.19])
def test_a_delay_is_not_confused_with_that_of_the_next_flash(delay):
    assert measure(sensor(delay, 250), 250).delay == pytest.approx(delay, abs=0.001)


def test_each_edge_is_timed_even_when_a_frame_slips():
    delays = np.random.default_rng(1).normal(0.03, 0.002, len(FLIPS))
    delays[::10] += 1 / 60
    timing = measure(sensor(delays, 500), 500)
    assert timing.delays == pytest.approx(delays, abs=0.0005)
    assert timing.jitter == pytest.approx(delays.std(ddof=1), rel=0.05)


def test_corrected_onsets_give_the_same_delay():
    assert measure(sensor(0.014, 250), 250, applied=0.014).delay == pytest.approx(0.014, abs=0.001)


def test_flashes_in_a_gap_are_left_out():
    light = sensor(0.014, 250)
    light[700:900] = np.nan
    timing = measure(light, 250)
    assert 25 < timing.flashes == len(timing.delays) < len(FLIPS)
    assert timing.delay == pytest.approx(0.014, abs=0.001)


@pytest.mark.parametrize(
    "light",
    [
        np.zeros(2000),
        np.random.default_rng(0).normal(size=2000),
        np.random.default_rng(0).normal(size=2000).cumsum(),
        np.sin(2 * np.pi * 50 * np.arange(2000) / 250),
        np.sin(2 * np.pi * 10 * np.arange(2000) / 250),
        sensor(np.random.default_rng(0).uniform(0, 0.15, len(FLIPS)), 250),
    ],
    ids=["flat", "noise", "drift", "mains", "alpha", "unrelated pulses"],
)
def test_a_channel_without_edges_is_refused(light):
    with pytest.raises(UserError, match="covers the patch"):
        measure(light, 250)


@pytest.mark.parametrize("count", [0, 5])
def test_too_few_stimuli_are_refused(count):
    with pytest.raises(UserError, match=f"holds {count} separate stimuli"):
        measure(sensor(0.014, 250), 250, flips=FLIPS[:count])
