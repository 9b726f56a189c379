import numpy as np
import pytest
from pyriemann.spatialfilters import CSP
from scipy import signal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

from bciloop.paradigms import load_protocol
from bciloop.protocols.events import Event, end_of
from bciloop.simulation.participant import VirtualParticipant

SFREQ = 128
MOVEMENTS = ["left_hand", "right_hand", "feet", "tongue"]


def sit(person="01", seed=1, sfreq=SFREQ, **settings):
    settings = {f"participant.{key}": value for key, value in {"sfreq": sfreq, **settings}.items()}
    return VirtualParticipant(load_protocol("imagery", settings), person=person, seed=[seed], start=0.0)


def epochs(participant, labels, band, sfreq=SFREQ):
    """(n_trials, n_channels, n_times) of 8 s each, with the task from 2 to 6 s."""
    for number, label in enumerate(labels):
        participant.see(trial := Event("trial", 8 * number + 2, 4, label=label))
        participant.see(end_of(trial).at(trial.end))
    eeg = np.vstack([participant.read(8 * number + 8)[0] for number in range(len(labels))])[:-1]
    eeg = signal.sosfiltfilt(signal.butter(4, band, "bandpass", fs=sfreq, output="sos"), eeg, axis=0)
    return eeg.reshape(len(labels), 8 * sfreq, -1).transpose(0, 2, 1)


def accuracy(person, strength, seed=1, sfreq=SFREQ):
    """By the textbook decoder, not by one of ours: CSP and LDA on 8 to 30 Hz, with 20 trials a class."""
    labels = np.random.default_rng(seed).permutation(MOVEMENTS * 20)
    trials = epochs(sit(person, seed, sfreq, strength=strength), labels, (8, 30), sfreq)
    decoder = make_pipeline(CSP(8), LinearDiscriminantAnalysis())
    task = trials[:, :-1, 2 * sfreq : 6 * sfreq]
    return cross_val_score(decoder, task @ task.mT, labels).mean()


def test_as_hard_as_a_good_real_participant():
    assert 0.70 <= np.mean([accuracy(person, 1) for person in ("demo", "01", "02")]) <= 0.85


def test_nothing_to_decode_at_strength_0():
    assert accuracy("01", 0) == pytest.approx(0.25, abs=0.12)


def test_a_hand_desynchronises_the_other_side_and_beta_rebounds():
    power = (epochs(sit(channels=["C3", "C4"]), ["right_hand"] * 60, (16, 27)) ** 2).mean(axis=0)
    before, during, after = (
        power[:, round(start * SFREQ) : round(stop * SFREQ)].mean(axis=1)
        for start, stop in ((0.5, 2), (3, 6), (6.8, 7.4))
    )
    assert during[0] / before[0] < 0.8 < during[1] / before[1]
    assert after[0] / before[0] > 1.2


@pytest.mark.parametrize(("strength", "counts"), [(1, [0, 1, 2]), (0, [0, 0, 0])])
def test_deliberate_blinks_reach_frontal_eeg_unless_strength_is_0(strength, counts):
    labels = ["rest", "blink", "double_blink"] * 9
    trials = epochs(sit(strength=strength, channels=["Fp1"]), labels, (0.3, 10))[:, 0, 2 * SFREQ : 4 * SFREQ]
    peaks = [len(signal.find_peaks(trial, prominence=80)[0]) for trial in trials]
    assert np.median(np.reshape(peaks, (-1, 3)), axis=0).tolist() == counts


def test_the_eeg_does_not_depend_on_how_it_is_read():
    whole, pieces = sit(), sit()
    for participant in (whole, pieces):
        participant.see(trial := Event("trial", 1.0, label="feet"))
        participant.see(end_of(trial).at(3.0))
    chunks = [pieces.read(time)[0] for time in np.linspace(0.001, 6, 901)]
    np.testing.assert_allclose(np.vstack(chunks), whole.read(6)[0], atol=1e-3)


def test_in_the_screen_game_it_works_on_the_lowest_column():
    participant = sit()
    participant.see(Event("start", extra={"classes": "left_hand feet tongue rest"}))
    participant.see(Event("score", 1.0))
    for label in ("left_hand", "tongue"):
        participant.see(Event("command", 1.0, label=label))
    participant.read(20)
    participant.see(Event("game_over", 20.0))
    participant.read(40)
    intents = participant.take_intents()
    assert [intent.label for intent in intents[:4]] == ["feet", "rest", "feet", "rest"]
    assert intents[-1].label == "rest"
    assert intents[-1].onset <= 20
