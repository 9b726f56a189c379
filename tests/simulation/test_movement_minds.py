import numpy as np
import pytest
from scipy import signal

from bciloop.paradigms import load_protocol
from bciloop.protocols.events import Event
from bciloop.simulation.participant import VirtualParticipant

SFREQ = 128


def epochs(strength, count=40):
    """At C3, from 3 s before each press to 3 s after."""
    settings = {"participant.strength": strength, "participant.channels": ["C3"], "cue.delay": 2.5}
    participant = VirtualParticipant(load_protocol("fatourechi2008", settings), person="a", seed=[0], start=0)
    blocks = []
    for cue in range(8, 8 * count + 9, 8):
        blocks.append(participant.read(cue)[0])
        participant.see(Event("cue", cue))
    eeg = np.vstack(blocks)[:, 0].astype(float)
    presses = [round(time * SFREQ) for _, time in participant.hand.take_presses(8 * count + 8)]
    return np.array([eeg[at - 3 * SFREQ : at + 3 * SFREQ] for at in presses])


def during(values, start, stop):
    return values[:, round((start + 3) * SFREQ) : round((stop + 3) * SFREQ)].mean()


def effects(strength):
    """The potential in microvolts, and mu's and beta's power as shares of their power at rest."""
    X = epochs(strength)
    mu, beta = (
        np.square(signal.sosfiltfilt(signal.butter(4, band, "bandpass", fs=SFREQ, output="sos"), X))
        for band in ((9, 13), (17, 27))
    )
    return (
        during(X, -0.1, 0.15) - during(X, -2.2, -1.7),
        during(mu, -0.2, 0.6) / during(mu, -2.8, -1.8),
        during(beta, 1.0, 1.5) / during(beta, -2.8, -1.8),
    )


def test_a_movement_has_a_negativity_an_erd_and_a_rebound():
    potential, mu, beta = effects(1)
    assert potential < -10
    assert mu < 0.7
    assert beta > 1.3


def test_at_strength_0_the_hand_moves_and_the_eeg_says_nothing():
    potential, mu, beta = effects(0)
    assert abs(potential) < 4
    assert (mu, beta) == pytest.approx((1, 1), abs=0.25)


@pytest.mark.parametrize(
    ("column", "trial", "presses"), [(0, None, 1), (1, None, 1), (2, None, 0), (3, None, 1), (0, "rest", 0)]
)
def test_it_steps_once_a_row_until_the_letter_is_over_a_word(column, trial, presses):
    participant = VirtualParticipant(load_protocol("fatourechi2008-words"), person="a", seed=[0], start=0)
    board = "/".join(["...."] * 6 + ["CA.Q", "QQQQ"])
    participant.see(Event("trial", 0.0, label=trial))
    for onset in (0.0, 3.0):
        participant.see(Event("letter", onset, label="T", extra={"board": board, "column": column, "row": 0}))
    participant.read(7.0)
    assert len(participant.hand.take_presses(7.0)) == presses
