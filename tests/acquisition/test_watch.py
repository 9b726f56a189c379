import numpy as np
import pytest

from bciloop.acquisition.watch import Watch
from bciloop.protocols.events import close_spans

SFREQ = 250
TIMES = np.arange(60 * SFREQ) / SFREQ
CHANNELS = [("Cz", 0, 1e-6), ("Pz", 1, 1e-6), ("my lead", 3, 1e-6)]


@pytest.fixture
def samples():
    """Microvolts, with a flat trigger channel that is not watched."""
    return np.random.default_rng(0).normal(20_000, 10, (len(TIMES), 4)) * [1, 1, 0, 1]


def during(start, stop):
    return slice(start * SFREQ, stop * SFREQ)


def watched(samples, chunk=13):
    markers, warnings = [], []
    watch = Watch(CHANNELS, SFREQ, markers.append, warnings.append)
    for at in range(0, len(samples), chunk):
        watch.see(samples[at : at + chunk], TIMES[at : at + chunk])
    return [(one.onset, one.end, one.extra["channels"]) for one in close_spans(markers)], warnings


@pytest.mark.parametrize("chunk", [13, 4096])
def test_spans_follow_the_channels_that_are_bad(samples, chunk):
    samples[during(10, 40), 0] = 0
    samples[during(25, 50), 3] = 187_500
    spans, warnings = watched(samples, chunk)
    assert spans == [(10, 25, "Cz"), (25, 40, "Cz my_lead"), (40, 50, "my_lead")]
    assert [text.split(";")[0] for text in warnings] == ["Cz is flat", "my lead is railed"]


def test_a_twitch_is_let_pass_and_a_loose_lead_warns_once(samples):
    samples[during(2, 4), 0] *= np.linspace(0, 1, 2 * SFREQ) % 0.02
    for start in (10, 22, 34, 46):
        samples[during(start, start + 5), 1] = 0
    spans, warnings = watched(samples)
    assert [channels for _, _, channels in spans] == ["Pz"] * 4
    assert len(warnings) == 1


def test_only_hum_that_rises_spoils_a_span(samples):
    hum = 300 * np.sin(2 * np.pi * 50 * TIMES)
    samples[:, 0] += hum
    samples[during(20, 30), 1] += hum[during(20, 30)]
    spans, [warning] = watched(samples)
    assert spans == [(20, 30, "Pz")]
    assert warning.startswith("Pz is picking up mains hum")


def test_a_failing_watch_says_so_once_and_never_raises(samples):
    spans, [warning] = watched(samples[:, :2])
    assert not spans
    assert "the recording goes on" in warning
