import numpy as np
import pytest
from scipy import signal
from sklearn.cross_decomposition import CCA

from bciloop.paradigms import load_protocol
from bciloop.protocols import Event
from bciloop.simulation.participant import VirtualParticipant

END = {"of": "trial"}


def participant(name, person="demo", **settings):
    protocol = load_protocol(name, {key.replace("__", "."): value for key, value in settings.items()})
    return protocol, VirtualParticipant(protocol, person=person, seed=[1], start=0.0)


def trial(person, onset, label, seconds=2):
    """(n_times, n_channels) from the onset to 2.5 s after it."""
    person.see(Event("cue", onset, label=label))
    person.read(onset)
    person.see(Event("trial", onset, label=label))
    during = person.read(onset + seconds)[0]
    person.see(Event("end", onset + seconds, extra=END))
    return np.vstack([during, person.read(onset + 2.5)[0]]).astype(float)


def correlations(eeg, frequencies):
    """Canonical, of (n_trials, n_times, n_channels) with five harmonics of each frequency."""
    angles = 2 * np.pi * np.multiply.outer(np.outer(frequencies, np.arange(512) / 256), np.arange(1, 6))
    references = np.concatenate([np.sin(angles), np.cos(angles)], axis=2)
    ours, theirs = (np.linalg.qr(one - one.mean(axis=1, keepdims=True))[0] for one in (eeg, references))
    return np.linalg.svd(ours.swapaxes(1, 2)[:, np.newaxis] @ theirs, compute_uv=False)[..., 0], references


def accuracy(name, person="demo", count=80, **settings):
    """By the filter-bank CCA of Chen et al. (2015) on 2 s, not by a decoder of ours."""
    protocol, virtual = participant(name, person, **settings)
    targets = protocol.targets()
    truth = np.arange(count) % len(targets)
    eeg = np.array([trial(virtual, 2.5 * n + 0.5, targets[k].label) for n, k in enumerate(truth)])
    eeg = signal.filtfilt(*signal.iirnotch(50, 20, 256), eeg - eeg[:, :1], axis=1)
    scores = 0
    for band in range(1, 6):
        sos = signal.cheby1(4, 0.5, (8 * band - 1, 88), "bandpass", fs=256, output="sos")
        filtered = signal.sosfiltfilt(sos, eeg, axis=1)[:, 36:548]
        rho, references = correlations(filtered, [target.frequency for target in targets])
        scores += (band**-1.25 + 0.25) * rho**2
    pair = CCA(1, max_iter=5000).fit_transform(filtered[0], references[0])
    assert rho[0, 0] == pytest.approx(np.corrcoef(*np.squeeze(pair))[0, 1], abs=0.01)
    return (scores.argmax(axis=1) == truth).mean()


@pytest.mark.parametrize(("name", "low", "high"), [("ssvep", 0.87, 0.98), ("ssvep-40", 0.72, 0.92)])
def test_as_hard_as_a_good_real_participant(name, low, high):
    assert low <= accuracy(name) <= high


def test_nothing_to_decode_at_strength_0():
    assert accuracy("ssvep", participant__strength=0) == pytest.approx(0.25, abs=0.12)


def response(name, label, seconds=2, **settings):
    """At Oz, with the ongoing EEG taken away."""
    runs = [participant(name, participant__strength=strength, **settings) for strength in (1, 0)]
    strong, none = (trial(person, 1, label, seconds) for _, person in runs)
    return (strong - none)[:, runs[0][0].participant.channels.index("Oz")]


@pytest.mark.parametrize(("name", "label"), [("ssvep", "left"), ("cvep", "A")])
def test_the_response_lags_and_stops_with_the_trial(name, label):
    wave = abs(response(name, label, seconds=1))
    assert wave[:8].max() < 0.01
    assert wave[256:290].max() > 0.3
    assert wave[350:].max() < 0.01


def test_weaker_when_fast_or_faint_and_silent_at_rest():
    full = response("ssvep", "left").std()
    assert 0 < response("ssvep", "left", flicker__contrast=0.1).std() < 0.5 * full
    assert (
        0
        < response("ssvep", "left", flicker__frequencies=[31, 35, 37, 39], display__rate=120).std()
        < 0.7 * full
    )
    assert not response("ssvep", "rest").any()


def test_free_spelling_erases_mistakes():
    _, person = participant("ssvep-40", participant__text="hi")
    for text in ("", "X", "", "H", "HI", "HI_"):
        person.see(Event("feedback", extra={"text": text}))
        person.see(Event("cue"))
    assert [intent.label for intent in person.take_intents()] == ["H", "DEL", "H", "I", "_", "H"]
