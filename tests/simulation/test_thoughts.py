import json
from itertools import combinations

import numpy as np
import pytest
from scipy import signal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import StratifiedGroupKFold, cross_val_score

from bciloop.paradigms import load_protocol
from bciloop.protocols.events import Event, end_of
from bciloop.simulation.participant import VirtualParticipant

SFREQ = 128
TASKS = ("rest", "multiplication", "rotation", "letter", "counting")
BANDS = ((4, 8), (8, 13), (13, 30))


def sit(protocol="huan2004", person="01", **settings):
    settings = {f"participant.{key}": value for key, value in {"sfreq": SFREQ, **settings}.items()}
    return VirtualParticipant(load_protocol(protocol, settings), person=person, seed=[1], start=0.0)


def pairs(person, strength, tasks=TASKS, seconds=2):
    """Each pair's accuracy by the textbook decoder, not by one of ours: log band power and LDA.

    There are 10 trials of 10 s a task, cut into windows of `seconds` and held out by trial.
    """
    participant, trials = sit(person=person, strength=strength), []
    labels = np.random.default_rng(1).permutation(tasks * 10)
    for number, label in enumerate(labels):
        participant.see(trial := Event("trial", 13 * number + 3, 10, label=str(label)))
        participant.see(end_of(trial).at(trial.end))
        trials.append(participant.read(trial.end)[0][-10 * SFREQ :])
    windows = np.reshape(trials, (-1, seconds * SFREQ, trials[0].shape[1]))
    hertz, power = signal.welch(windows, SFREQ, nperseg=SFREQ, axis=1)
    features = np.hstack([np.log(power[:, (low <= hertz) & (hertz < high)].mean(1)) for low, high in BANDS])
    groups = np.repeat(np.arange(len(labels)), 10 // seconds)
    decoder, scores = LinearDiscriminantAnalysis("lsqr", "auto"), {}
    for pair in combinations(tasks, 2):
        kept = np.isin(labels[groups], pair)
        X, y, folds = features[kept], labels[groups][kept], StratifiedGroupKFold(5)
        scores[pair] = cross_val_score(decoder, X, y, groups=groups[kept], cv=folds).mean()
    return scores


def test_the_best_pair_is_as_hard_as_a_good_real_participants_and_others_are_harder():
    people = [list(pairs(person, 1).values()) for person in ("demo", "01", "02")]
    assert 0.80 <= np.max(people, axis=1).mean() <= 0.90
    assert np.ptp(people, axis=1).min() > 0.1


def test_nothing_to_decode_at_strength_0():
    assert np.mean(list(pairs("01", 0, TASKS[:4]).values())) == pytest.approx(0.5, abs=0.06)


def test_a_labs_own_tasks_get_patterns_of_their_own():
    assert min(pairs("01", 2, ("rest", "tennis", "whistling")).values()) > 0.7


def offer(onset, groups, label=None, text=""):
    return Event("offer", onset, label=label, extra={"groups": json.dumps(groups), "text": text})


def test_it_presses_the_switch_when_its_key_is_lit_and_stops_at_the_command():
    participant = sit("switch", text="hi")
    participant.see(offer(1, {"cube": ["A", "H"]}, text="H"))
    participant.see(offer(5, {"cube": ["I", "J"]}, text="H"))
    participant.see(Event("command", 7, label="cube"))
    participant.see(offer(9, {"cube": ["I"]}, text="HJ"))
    participant.see(offer(13, {"cube": ["<"]}, text="HJ"))
    intents = [(intent.onset, intent.label) for intent in participant.take_intents()]
    assert intents == [(1, "rest"), (5, "cube"), (7, "rest"), (13, "cube")]


def test_in_a_wrong_branch_it_takes_the_shortest_way_out():
    participant = sit("morse")
    participant.see(offer(1, {"cube": ["I", "A"], "feet": ["E"]}, label="T"))
    participant.see(Event("trial", 4, 6))
    assert participant.take_intents()[-1] == Event("intent", 4, label="feet")
