import numpy as np
import pytest
from scipy import signal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import cross_val_score

from bciloop.paradigms import load_protocol
from bciloop.protocols import Event
from bciloop.simulation.participant import VirtualParticipant


def flash_auc(person, strength):
    """By the textbook decoder that the real sets' baselines use, not by one of ours."""
    protocol = load_protocol("speller", {"participant.strength": strength})
    participant = VirtualParticipant(protocol, person=person, seed=[1], start=0.0)
    rng = np.random.default_rng(0)
    targets = np.concatenate([rng.permutation(12) < 2 for _ in range(200)])
    onsets = 1 + 0.15 * np.arange(len(targets))
    participant.see(Event("cue", label="A"))
    chunks = []
    for onset, target in zip(onsets, targets, strict=True):
        chunks.append(participant.read(onset)[0])
        participant.see(Event("flash", onset, items=("A",) if target else ("B",)))
    eeg = np.vstack([*chunks, participant.read(onsets[-1] + 1)[0]])
    eeg = signal.sosfiltfilt(signal.butter(2, (0.5, 12), "bandpass", fs=256, output="sos"), eeg, axis=0)
    epochs = eeg[np.add.outer((onsets * 256).astype(int), np.arange(0, 200, 10))].reshape(len(onsets), -1)
    lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
    return cross_val_score(lda, epochs, targets, scoring="roc_auc").mean()


@pytest.mark.parametrize("person", ["demo", "01"])
def test_as_hard_as_a_good_real_participant(person):
    assert 0.85 <= flash_auc(person, 1) <= 0.92


def test_nothing_to_decode_at_strength_0():
    assert flash_auc("01", 0) == pytest.approx(0.5, abs=0.05)
