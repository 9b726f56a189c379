from collections import deque
from dataclasses import replace

import numpy as np
import pytest

from bciloop.calibration.training import decode_recording
from bciloop.decode.evidence import Tally, fit_evidence
from bciloop.decode.table import listener_for
from bciloop.protocols.events import Event, end_of, of_type
from tests.decode.spelling import SYMBOLS, spelled, spelling, trained

INDEPENDENT = {
    "centre": 0.0,
    "spread": 1.0,
    "separation": 2.0,
    "lags": [0.0, 1.0],
    "correlations": [1.0, 0.0],
}


@pytest.fixture(scope="module")
def model():
    return trained(spelling("CALIBRATE_NOW", strength=0.8))


def stopping(model, stop):
    return replace(model, options={**model.options, "stop": stop})


def as_markers(events):
    markers = [replace(event, duration=0.0) for event in events]
    markers += [end_of(trial).at(trial.end) for trial in of_type(events, "trial")]
    return sorted(markers, key=lambda marker: marker.onset)


def live(model, recording, markers, largest, lateness):
    listener, rng, markers = listener_for(model, recording.sfreq), np.random.default_rng(0), deque(markers)
    decisions, sent = [], 0
    while sent < recording.data.shape[1] or markers:
        while markers and markers[0].onset + lateness <= sent / recording.sfreq:
            listener.mark(markers.popleft())
        size = rng.integers(largest + 1)
        decisions += listener.push(recording.data[:, sent : sent + size])
        sent += size
    return decisions, listener.finish()


@pytest.mark.parametrize("stop", ["evidence", "agreement", "never"])
@pytest.mark.parametrize(("largest", "lateness"), [(5, 0.0), (40, 2.0), (300, 0.5)])
def test_live_equals_replay(model, stop, largest, lateness):
    model, recording = stopping(model, stop), spelling("HI5", seed=1)
    recording.data[:, 300:320] = np.nan
    expected = decode_recording(model, recording)
    assert spelled(expected) == "HI5"
    assert live(model, recording, as_markers(recording.events), largest, lateness) == (expected, [])


def test_a_trial_with_a_duration_waits_for_late_markers(model):
    model, recording = stopping(model, "never"), spelling("HI", seed=1)
    decisions, last = live(model, recording, recording.events, 40, 2.0)
    assert decisions + last == decode_recording(model, recording)


def test_a_decision_comes_with_the_sample_at_its_onset(model):
    recording = spelling("H", seed=1)
    [expected] = decode_recording(model, recording)
    assert 12 <= expected.extra["flashes"] < 60
    listener, last = listener_for(model, 128.0), round(expected.onset * 128)
    for event in recording.events:
        listener.mark(event)
    assert listener.push(recording.data[:, :last]) == []
    assert listener.push(recording.data[:, last : last + 1]) == [expected]


def test_an_open_trial_waits_and_an_interrupted_one_is_dropped(model):
    recording = spelling("H", seed=1)
    for interrupted, expected in [(False, "H"), (True, "")]:
        listener = listener_for(stopping(model, "never"), 128.0)
        for marker in as_markers(recording.events)[:-1]:
            listener.mark(marker)
        assert listener.push(np.tile(recording.data, 2)) == []
        listener.mark(end_of(recording.events[0], interrupted=interrupted))
        assert spelled(listener.push(recording.data[:, :0]) + listener.finish()) == expected


def test_each_trial_with_flashes_gets_one_decision(model):
    recording = spelling("ABCDE", seed=1)
    first, second, third, *rest = ([e for e in recording.events if e.trial == n] for n in range(1, 6))
    recording.events = [first[1], first[0], second[0], *third, *rest[0], *rest[1]]
    recording.data[:, round(third[0].onset * 128) : round(third[0].end * 128)] = np.nan
    recording.data = recording.data[:, : round((rest[0][0].onset + 5) * 128)]
    decisions = decode_recording(stopping(model, "never"), recording)
    assert [decision.trial for decision in decisions] == [1, 3, 4, 5]
    assert decisions[0].extra["flashes"] == 1
    assert decisions[1].confidence == decisions[3].confidence < 1 / 36
    assert decisions[2].label == "D"
    assert decisions[3].onset < recording.duration


@pytest.mark.parametrize("sfreq", [100.0, 250.48, 1000.0])
def test_any_sampling_rate_and_offset(model, sfreq):
    recording = spelling("YES", sfreq=sfreq, seed=2)
    recording.data += 0.05
    assert spelled(decode_recording(model, recording)) == "YES"


def test_noise_is_at_chance_and_seldom_stops_early(model):
    text = "".join(SYMBOLS)
    decisions = decode_recording(model, spelling(text, strength=0, seed=3))
    assert sum(a == b for a, b in zip(spelled(decisions), text, strict=True)) <= 4
    assert sum(decision.extra["rounds"] < 5 for decision in decisions) <= 3


def test_confidence_is_not_overstated(model):
    text, model = "".join(SYMBOLS) * 4, stopping(model, "never")
    decisions = decode_recording(model, spelling(text, rounds=1, strength=0.8, seed=4))
    accuracy = np.mean([a == b for a, b in zip(spelled(decisions), text, strict=True)])
    assert accuracy - 0.2 < np.mean([decision.confidence for decision in decisions]) < accuracy + 0.05


def test_agreement_needs_two_rounds_in_a_row_on_the_summed_scores():
    tally, settled = Tally(Event("trial", choices=("A", "B"), extra={"round_length": 2}), INDEPENDENT), []
    for index, score in enumerate([1, 0, 0, 3, 1, 0]):
        tally.add(Event("flash", index, items=("AB"[index % 2],)), score)
        settled.append(tally.settled({"stop": "agreement"}))
    assert settled == [False] * 5 + [True]
    assert tally.best({"stop": "agreement"})[0] == "B"


def test_correlated_scores_count_for_less():
    def confidence(correlation):
        evidence = {**INDEPENDENT, "lags": [0.0, 0.5], "correlations": [1.0, correlation]}
        tally = Tally(Event("trial", choices=("A", "B")), evidence)
        for onset in (0.0, 0.5):
            tally.add(Event("flash", onset, items=("A",)), 2.0)
        return tally.posterior()[0]

    assert confidence(0.8) < confidence(0.0) - 0.1


def test_the_separation_and_correlation_are_recovered():
    rng = np.random.default_rng(0)
    targets, white = np.arange(6000) % 12 == 0, rng.standard_normal(6001)
    scores = 5 + 3 * ((white[1:] + white[:-1]) / np.sqrt(2) + 2 * np.convolve(targets, [0.5, 1, 0.5], "same"))
    evidence = fit_evidence([(scores, np.arange(6000) * 0.1, targets)])
    assert [evidence[key] for key in ("centre", "spread", "separation")] == pytest.approx([5, 3, 2], rel=0.1)
    assert evidence["correlations"][:3] == pytest.approx([1, 0.5, 0], abs=0.08)


def test_responses_that_follow_no_one_choice_mostly_run_to_the_end(model):
    recording = spelling(SYMBOLS, rounds=15, strength=0.8, seed=5)
    recording.events = spelling(SYMBOLS, rounds=15, seed=6).events
    assert sum(decision.extra["rounds"] < 15 for decision in decode_recording(model, recording)) <= 12
