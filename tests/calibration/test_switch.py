import json
from dataclasses import replace

import numpy as np
import pytest

from bciloop.calibration.self_paced import Trace, event_scores, switch_table
from bciloop.calibration.thresholds import RATES
from bciloop.calibration.training import decode_recording, suits
from bciloop.decode import Model
from bciloop.decode.table import listener_for
from bciloop.protocols import UserError
from bciloop.protocols.events import Event, of_type
from bciloop.protocols.settings import Protocol, RhythmDecoding
from tests.decode.imagining import HANDS, SFREQ, imagining, labels_of, trained


def spaced(labels, **options):
    return imagining([each for label in labels for each in (label, "rest")], **options)


def efforts(recording):
    return [trial for trial in recording.events if trial.label != "rest"]


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    path = tmp_path_factory.mktemp("switch") / "model"
    plain_rest = replace(imagining(["rest"] * 4, seed=5), events=[])
    trained(spaced(HANDS * 3), plain_rest, command="best").save(path)
    return Model.load(path)


def test_event_scores():
    result = event_scores([1.0, 11.0, 12.0, 30.2, 50.0], [(10, 14), (20, 24), (30, 30)], 70.5)
    assert (result["caught"], result["events"], result["false"]) == (2, 3, 2)
    assert result["delay"] == pytest.approx(0.6)
    assert result["false_per_minute"] == pytest.approx(2)
    assert event_scores([], [], 0)["share"] is None


def test_a_threshold_gives_about_the_rate_asked_for_on_new_signal():
    def trace(seed, count):
        noise = np.convolve(np.random.default_rng(seed).normal(size=count + 6), np.ones(7), "valid")
        return Trace(0, np.arange(count) / 5, noise, np.full(count, np.nan), np.ones(count, bool))

    table, unseen = switch_table([trace(0, 3000)])["thresholds"], trace(1, 30_000)
    assert np.all(np.diff(table) <= 0)
    assert 1 < unseen.fired(np.interp(2, RATES, table), 0.0).sum() / 100 < 3
    assert unseen.fired(table[0], 0.0).sum() <= 3


def test_either_task_of_a_foreign_recording_presses_once_however_long_it_is_held(model):
    unseen = spaced(HANDS, seed=1, seconds=8.0)
    careful = replace(model, options={**model.options, "false_per_minute": 0.2})
    commands = decode_recording(careful, replace(unseen, events=[]), self_paced=True)
    assert labels_of(commands) == HANDS
    assert event_scores(commands, efforts(unseen), unseen.duration)["caught"] == 2
    assert model.validation["self_paced"]["share"] > 0.8
    assert "too few to vouch" in model.validation["warnings"][0]


def test_a_run_sets_its_own_rate(model):
    rest, counts = imagining(["rest"] * 8, seed=2).pick(model.channels), []
    for rate in (0.05, 30):
        options = json.dumps({"self_paced": True, "false_per_minute": rate})
        counts.append(
            len(listener_for(model, SFREQ).replay(rest, [Event("start", extra={"options": options})]))
        )
    assert counts[0] == 0 < counts[1]


def test_the_best_task_of_a_calibration_is_its_only_command():
    recording = imagining(["feet", "counting"] * 5)
    recording.events.insert(0, Event("start"))
    model = trained(recording, command="best")
    assert model.settings["classes"] == ["feet", "rest"]
    uses = [RhythmDecoding(command="best"), RhythmDecoding(commands=2)]
    assert [suits(model, Protocol(name="a", paradigm="cued", decoder=each)) for each in uses] == [True, False]


def test_brief_marks_alone_train_a_switch():
    known, unseen = (
        imagining(["feet", "rest", "rest"] * 8, seconds=1.2),
        spaced(["feet"] * 3, seed=1, seconds=1.2),
    )
    known.events = [replace(trial, duration=0.0) for trial in efforts(known)]
    commands = decode_recording(trained(known, command="best"), unseen, self_paced=True)
    assert event_scores(commands, efforts(unseen), unseen.duration)["caught"] == 3


@pytest.mark.parametrize(
    ("labels", "problem"), [(["rest"] * 3, "at least 2"), (HANDS * 2, "no trials of 'feet'")]
)
def test_a_switch_with_nothing_to_press_it(labels, problem):
    with pytest.raises(UserError, match=problem):
        trained(imagining(labels), command="feet")


def test_one_long_trial_of_each_class_in_its_own_file():
    labels = [*HANDS, "rest"]
    model = trained(*(imagining([each], seconds=20.0, seed=n) for n, each in enumerate(labels)), region="all")
    assert model.validation["split"] == "stretch"
    assert "only one trial" in model.validation["warnings"][0]
    for label in labels:
        unseen = imagining([label], seed=9)
        unseen.events = [Event("trial", onset, 0.5) for onset in (3.0, 3.5, 4.0)]
        assert labels_of(decode_recording(model, unseen)) == [label] * 3


def test_half_second_trials_are_screened_for_the_best_pair():
    tasks = ["counting", "left_hand", "singing"]
    model = trained(imagining(tasks * 6, seconds=0.5, depth=0.8), commands=2, paper_split=True)
    assert len(model.settings["classes"]) == 2
    assert "left_hand" in model.settings["classes"]
    assert model.validation["pairs"][-1]["classes"] == ["counting", "singing"]
    assert len(model.validation["optimistic"]["pairs"]) == 3


def test_a_window_that_the_estimator_calls_idle_gives_no_command():
    model, unseen = trained(imagining(HANDS * 3)), imagining(HANDS, seed=1)
    assert of_type(decode_recording(model, unseen, self_paced=True), "decision")
    model.estimators["rhythm"].idle = lambda windows: np.ones(len(windows), bool)
    assert not decode_recording(model, unseen, self_paced=True)
