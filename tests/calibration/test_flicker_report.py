import numpy as np
import pytest

from bciloop.calibration.report import flicker, steady, visual
from bciloop.protocols import Event
from bciloop.study.channels import Channel
from bciloop.study.recording import Recording

SFREQ, TIMES = 250.0, np.arange(500) / 250


def recording(trials):
    """Each of (label, columns, 2 s of microvolts at Oz) in white noise, with a flat Fz."""
    data = np.random.default_rng(0).normal(0, 1, (3, 750 * len(trials) + 250))
    data[2], events = 0, []
    for index, (label, columns, wave) in enumerate(trials):
        data[1, 750 * index + 250 : 750 * index + 750] += wave
        events.append(Event("trial", 3 * index + 1, 2, index + 1, label, extra=columns))
    return Recording(1e-6 * data, SFREQ, [Channel(name) for name in ("Cz", "Oz", "Fz")], events)


def sine(frequency, phase=0.0):
    return 2 * np.sin(2 * np.pi * frequency * TIMES + phase)


def test_spectra_find_amplitude_harmonics_and_locking():
    locked = [("a", {"frequency": 10}, sine(10) + sine(20))] * 12
    loose = [("b", {"frequency": "13"}, sine(13, turn * np.pi / 6)) for turn in range(12)]
    run = recording([*locked, *loose, ("rest", {}, 0)])
    run.data[:, 300:310] = np.nan
    epochs = steady.cut([run], delay=0)
    found = steady.spectra(epochs)
    assert epochs.names == ["Cz", "Oz"]
    assert dict(zip(found.labels, found.counts, strict=True)) == {"a": 11, "b": 12, "rest": 1}
    assert np.sqrt(found.power[1].max()) == pytest.approx(2, rel=0.1)
    assert found.grid[found.contrast[1].argmax()] == pytest.approx(13, abs=0.2)
    assert (found.snr[:, found.row] > 15).tolist() == [[True, True, False], [True, False, False]]
    assert abs(found.snr[:, 0]).max() < 4
    assert found.locking[:, found.row] == pytest.approx([1, -1 / 11], abs=0.03)


def test_overlapping_flashes_are_pulled_apart():
    bits = np.random.default_rng(1).integers(0, 2, 63)
    onsets = np.flatnonzero(np.diff(np.resize(bits, 120), prepend=0) > 0) / 60
    wave = 3 * np.exp(-0.5 * ((np.subtract.outer(TIMES, onsets) - 0.1) / 0.012) ** 2).sum(axis=1)
    run = recording([("a", {"code": "".join(map(str, bits)), "bit_rate": 60}, wave)] * 6)
    lags, halves = steady.flash_responses(steady.cut([run], delay=0))
    assert lags[halves[:, 1].argmax(axis=1)] == pytest.approx(0.1, abs=0.005)
    assert halves[:, 1].max(axis=1) == pytest.approx(3, rel=0.25)
    assert "Response to codes" in visual.responses([run], None)


def test_events_without_frequencies_still_get_spectra():
    html = visual.responses([recording([("<a>", {}, sine(10)), ("b", {"frequency": "x"}, 0)])], None)
    assert "<img" in html
    assert "no frequencies" in html


def test_text_and_dropped_frames():
    run = recording([("a", {}, 0)] * 3)
    assert flicker.frames([run], None) is None
    run.events += [Event("BAD_frames", 4.5, trial=2), Event("BAD_frames", 4.7, trial=2)]
    run.events += [Event("feedback", 6, extra={"text": text}) for text in ("H", "H<")]
    assert "1 of 3 trials: 2." in flicker.frames([run], None)
    assert ">H&lt;<" in flicker.typed([run], None)
