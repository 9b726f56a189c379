import json
from dataclasses import replace

import numpy as np
import pytest

from bciloop.calibration.flicker import untrained_model
from bciloop.calibration.training import decode_recording
from bciloop.decode.flicker import FlickerListener
from bciloop.decode.table import listener_for
from bciloop.decode.windows import STEP
from bciloop.protocols import UserError
from bciloop.protocols.events import Event, end_of
from tests.decode.flickering import CHANNELS, CODES, PAD, accuracy, flicker, protocol, trained

START = Event("start", extra={"options": json.dumps({"stop": "evidence"})})


@pytest.fixture(scope="module")
def model():
    return trained(rest=True)


@pytest.fixture(scope="module")
def untrained():
    return untrained_model(protocol(targets=PAD), CHANNELS, 128.0)


@pytest.mark.parametrize("chunk", [7, 300])
def test_live_trials_stop_early_and_replay_alike(model, chunk):
    recording, listener, live = flicker(1, repeats=2, rest=True), listener_for(model, 128.0), []
    markers = [
        each
        for trial in recording.events
        for each in (replace(trial, duration=0), end_of(trial).at(trial.end))
    ]
    for start in range(0, recording.data.shape[1], chunk):
        while markers and markers[0].onset < (start + chunk) / 128:
            listener.mark(markers.pop(0))
        live += listener.push(recording.data[:, start : start + chunk])
    assert accuracy(live, recording) == 1
    spans = [
        (trial.label, each.onset - trial.onset) for trial, each in zip(recording.events, live, strict=True)
    ]
    assert np.mean([span for label, span in spans if label != "rest"]) < 1.1
    assert min(span for label, span in spans if label == "rest") > 1.45
    cut = [
        replace(trial, duration=span + 0.03) if span < 1.45 else trial
        for trial, (_, span) in zip(recording.events, spans, strict=True)
    ]
    replayed = decode_recording(model, replace(recording, events=[START, *cut]))
    assert [(each.onset, each.label) for each in replayed] == [(each.onset, each.label) for each in live]
    assert [each.confidence for each in replayed] == pytest.approx([each.confidence for each in live])


@pytest.mark.parametrize("sfreq", [100.0, 500.0])
def test_a_finished_recording_is_decoded_from_whole_trials_at_any_rate(model, sfreq):
    recording = flicker(1, repeats=2, rest=True, sfreq=sfreq, gain=0.7 * (128 / sfreq) ** 0.5)
    decisions = decode_recording(model, recording)
    assert accuracy(decisions, recording) > 0.8
    ends = [trial.end for trial in recording.events]
    assert [each.onset for each in decisions] == pytest.approx(ends, abs=0.03)


def test_every_trial_is_answered_however_short_or_spoilt(model):
    recording = flicker(1, repeats=2)
    recording.data[:, recording.samples_under(recording.events[2])] = np.nan
    recording.data[:, recording.samples_under(recording.events[3])] = 0
    durations = [0.01, 0.3, 1.5, 1.5, 0, 60]
    events = [replace(trial, duration=each) for trial, each in zip(recording.events, durations, strict=True)]
    decisions = decode_recording(model, replace(recording, events=events))
    assert [each.trial for each in decisions] == [1, 2, 3, 4, 5, 6]
    assert [decisions[index].confidence for index in (0, 2, 3)] == [0.25] * 3
    assert [each.label for each in decisions[4:]] == [trial.label for trial in events[4:]]


def test_the_answer_is_among_the_choices_and_owes_nothing_to_the_cue(model):
    recording = flicker(1, repeats=2)
    lying = [replace(trial, label="a", extra={"frequency": 9.0}) for trial in recording.events]
    assert decode_recording(model, replace(recording, events=lying)) == decode_recording(model, recording)
    narrow = [replace(trial, choices=("b", "c")) for trial in recording.events]
    assert {each.label for each in decode_recording(model, replace(recording, events=narrow))} == {"b", "c"}


def test_with_no_calibration_rest_is_an_answer_only_where_it_is_offered(untrained):
    recording = flicker(1, rest=True, gain=1.0)
    assert "rest" not in {each.label for each in decode_recording(untrained, recording)}
    offered = [replace(trial, choices=("a", "b", "c", "rest")) for trial in recording.events]
    assert accuracy(decode_recording(untrained, replace(recording, events=offered)), recording) > 0.9


@pytest.mark.parametrize("which", ["model", "untrained"])
def test_self_paced_commands_follow_the_gaze_and_spare_rest(which, request):
    model, recording = request.getfixturevalue(which), flicker(2, repeats=1, rest=True, gain=1.0, seconds=3)
    commands = decode_recording(model, replace(recording, events=[]), self_paced=True)
    for trial in recording.events:
        heard = {each.label for each in commands if trial.onset + 1 < each.onset < trial.end + 0.5}
        assert heard == {trial.label} - {"rest"}
    assert not decode_recording(model, flicker(3, repeats=3, gain=0), self_paced=True)


def test_skipping_windows_gives_the_commands_that_scoring_all_of_them_would(untrained):
    recording = flicker(2, repeats=3, rest=True, gain=0.5, seconds=3)
    model = replace(untrained, options={**untrained.options, "self_paced": True})
    thorough, latest, expected = FlickerListener(untrained, recording.sfreq), [], []
    cuts = np.arange(3, recording.data.shape[1], STEP * recording.sfreq).astype(int)
    for step, chunk in enumerate(np.split(recording.data, cuts, axis=1)[:-1]):
        thorough.push(chunk)
        latest = [*latest[-2:], thorough._proposal(step)]
        if all(latest) and len({each.label for each in latest}) == 1:
            thorough._listening_from = latest[-1].onset
            expected.append(latest[-1])
    assert len(expected) > 5
    assert FlickerListener(model, recording.sfreq).push(recording.data[:, : cuts[-1]]) == expected


def test_codes_cannot_be_self_paced():
    with pytest.raises(UserError, match="only within trials"):
        decode_recording(trained(targets=CODES, repeats=2), flicker(1, CODES, 1), self_paced=True)
