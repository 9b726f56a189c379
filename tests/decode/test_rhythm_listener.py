import json
from dataclasses import replace

import numpy as np
import pytest

from bciloop.calibration.training import decode_recording
from bciloop.decode import Model
from bciloop.decode.table import listener_for
from bciloop.protocols import UserError
from bciloop.protocols.events import Event, end_of, of_type
from tests.decode.imagining import HANDS, SFREQ, imagining, labels_of, trained

TASKS = [*HANDS, "rest", "blink", "double_blink"]
PLAYED = Event("start", extra={"options": json.dumps({"self_paced": True})})


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    path = tmp_path_factory.mktemp("rhythm") / "model"
    trained(imagining(TASKS * 6)).save(path)
    return Model.load(path)


@pytest.fixture(scope="module")
def hands():
    return trained(imagining(HANDS * 8))


def test_every_trial_is_answered_blinks_included(model):
    assert model.channels == ["C4", "C3", "Cz", "C5", "FCz", "CPz", "VEOG"]
    decisions = decode_recording(model, imagining(TASKS * 2, seed=1))
    assert labels_of(decisions) == TASKS * 2
    assert [decision.trial for decision in decisions] == list(range(1, 11))


@pytest.mark.parametrize("self_paced", [False, True])
@pytest.mark.parametrize("chunk", [3, 170])
def test_live_chunks_with_late_markers_give_the_replay(model, chunk, self_paced):
    recording = imagining(TASKS, seed=1)
    recording.data[:, 730:760] = np.nan
    markers = [PLAYED] if self_paced else []
    expected = decode_recording(model, replace(recording, events=markers + recording.events))
    for trial in recording.events:
        markers += [replace(trial, duration=0.0), end_of(trial).at(trial.end)]
    listener, data, heard = listener_for(model, SFREQ), recording.pick(model.channels), []
    for start in range(0, data.shape[1], chunk):
        while markers and markers[0].onset + 0.3 < start / SFREQ:
            listener.mark(markers.pop(0))
        heard += listener.push(data[:, start : start + chunk])
    for marker in markers:
        listener.mark(marker)
    live = of_type(heard + listener.finish(), "decision")
    assert len(live) >= 5
    assert [(each.onset, each.label) for each in live] == [(each.onset, each.label) for each in expected]
    assert [each.confidence for each in live] == pytest.approx([each.confidence for each in expected])
    meters = of_type(heard, "meter")
    assert np.diff([meter.onset for meter in meters]) == pytest.approx(0.2)
    assert meters[0].items == (*HANDS, "rest")
    assert sum(map(float, meters[0].extra["shares"].split())) == pytest.approx(1, abs=0.01)


def test_short_cut_off_and_empty_trials_are_answered(hands):
    recording = imagining(HANDS * 2, seed=1)
    first, second, third, last = recording.events
    recording.events = [replace(first, duration=0.05), replace(second, duration=0.9), third, last]
    recording.data = recording.data[:, : round((third.onset + 2.5) * SFREQ)]
    recording.data[:, -80:] = 0
    decisions = decode_recording(hands, recording)
    assert [decision.trial for decision in decisions] == [1, 2, 3, 4]
    assert labels_of(decisions[1:3]) == ["right_hand", "left_hand"]
    assert decisions[3].confidence == 0.5


def test_commands_repeat_while_held_and_neither_rest_nor_blinks_give_any(model):
    recording = imagining(["rest", "right_hand", "blink", "rest", "double_blink"], seed=2, seconds=5)
    commands = decode_recording(model, replace(recording, events=[]), self_paced=True)
    held = [command.onset for command in commands if command.label == "right_hand"]
    assert labels_of(commands) == ["right_hand"] * len(held) + ["blink", "double_blink"]
    assert len(held) >= 4
    assert np.diff(held) == pytest.approx(1.0)
    assert 0 < held[0] - recording.events[1].onset < 2


def test_the_flag_decides_the_pace_and_not_the_protocol_that_trained(hands):
    game = replace(hands, options={"self_paced": True})
    recording = imagining(HANDS, seed=1)
    assert [decision.trial for decision in decode_recording(game, recording)] == [1, 2]
    recording.events.insert(0, Event("start", extra={"options": json.dumps({"self_paced": False})}))
    assert {decision.trial for decision in decode_recording(game, recording, self_paced=True)} == {None}


def test_idle_is_quiet_without_rest_trials(hands):
    assert len(decode_recording(hands, imagining(["rest"], seed=3, seconds=60), self_paced=True)) <= 3


def test_recentring_follows_another_day(hands):
    later = imagining(HANDS * 14, seed=4)
    later.data *= 30 * np.array([0.5, 1.8, 1, 1, 1, 1, 1, 1])[:, None]
    fixed = trained(imagining(HANDS * 8), recentre=False)
    assert labels_of(decode_recording(hands, later))[-10:] == HANDS * 5
    assert labels_of(decode_recording(fixed, later))[-10:] != HANDS * 5


def test_a_long_held_class_is_not_erased(model):
    commands = decode_recording(model, imagining(["left_hand"], seed=5, seconds=180), self_paced=True)
    assert labels_of(commands).count("left_hand") == len(commands)
    assert sum(command.onset > 160 for command in commands) >= 18


def test_a_damaged_model_is_refused(model):
    with pytest.raises(UserError, match="damaged"):
        listener_for(replace(model, estimators={}), SFREQ)
