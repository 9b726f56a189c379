from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from bciloop.calibration.hybrid import cut_trials
from bciloop.calibration.report.run import run_report
from bciloop.calibration.training import decode_recording, train
from bciloop.decode import Model
from bciloop.decode.table import DECODERS, listener_for
from bciloop.paradigms import load_protocol
from bciloop.protocols import UserError
from bciloop.protocols.events import Event, end_of, of_type
from benchmarks.hybrid import record

SHORT = {
    "timing": {"blank": 0, "fixation": 0.5, "rest": 1.5},
    "participant.sfreq": 125,
    "participant.channels": ["C3", "Cz", "Pz", "O2"],
    "calibration": {"blocks": 1, "repeats": 12},
}


@cache
def recording(run, strength=3):
    return record(load_protocol("hybrid", SHORT | {"participant.strength": strength}), 0, run)


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    path = tmp_path_factory.mktemp("hybrid") / "model"
    train(load_protocol("hybrid"), [recording(0)]).save(path)
    return Model.load(path)


def right(decisions, run):
    trials = of_type(run.events, "trial")
    return np.mean([one.label == trial.label for one, trial in zip(decisions, trials, strict=True)])


@pytest.mark.parametrize("name", DECODERS["hybrid"])
def test_each_decoder_carries_over_to_another_run_through_its_file(name, model, tmp_path):
    recipe = DECODERS["hybrid"][name]
    other = replace(model, settings={**model.settings, **recipe.settings})
    X, y = map(np.array, zip(*cut_trials(other, recording(0)), strict=True))
    other.settings["mean"], other.estimators = X.mean(axis=0), {"hybrid": recipe.estimator.fresh().fit(X, y)}
    other.save(tmp_path / "model")
    assert right(decode_recording(Model.load(tmp_path / "model"), recording(1)), recording(1)) > 0.75


def test_the_verdict_tells_a_signal_from_none(model):
    assert model.validation["verdict"].startswith("Ready")
    assert train(load_protocol("hybrid"), [recording(0, 0)]).validation["verdict"].startswith("Not usable")


def test_live_decisions_are_those_of_a_replay(model):
    run, listener, live = recording(1), listener_for(model, 125), []
    trials = of_type(run.events, "trial")
    markers = [*run.events, *(end_of(trial).at(trial.end) for trial in trials)]
    markers.sort(key=lambda event: -event.onset)
    data = run.pick(model.channels)
    for start in range(0, data.shape[1], 37):
        while markers and markers[-1].onset < start / 125:
            listener.mark(markers.pop())
        for decision in listener.push(data[:, start : start + 37]):
            assert decision.onset <= (start + 37) / 125 < trials[len(live)].end + 1
            live.append(decision)
    replayed = decode_recording(model, run)
    assert [(one.onset, one.label) for one in live] == [(one.onset, one.label) for one in replayed]
    assert [one.confidence for one in live] == pytest.approx([one.confidence for one in replayed])


def test_a_trial_is_decided_from_what_a_gap_leaves(model):
    run = replace(recording(1), data=recording(1).data.copy())
    lost, *others = of_type(run.events, "trial")
    run.data[:, : round((lost.end + 1) * 125)] = np.nan
    run.data[:, np.arange(run.data.shape[1]) % 60 < 4] = np.nan  # no epoch is whole
    decisions = decode_recording(model, run)
    assert [one.trial for one in decisions] == [trial.trial for trial in others]
    assert all(0.5 <= one.confidence <= 1 for one in decisions)
    with pytest.raises(UserError, match="at least 4 whole trials"):
        train(load_protocol("hybrid"), [run])


def test_the_maps_peak_over_the_left_motor_cortex_and_the_report_shows_them(model):
    leading = np.linalg.svd(model.estimators["hybrid"].weights_[1])[0][:, 0]
    assert model.channels[abs(leading).argmax()] == "C3"
    page = run_report([replace(recording(0), events=[])], title="Run", family="hybrid", model=model)
    assert "The leading singular vectors" in page
    assert "could not be made" not in page


def test_a_spoilt_trial_is_tested_but_not_learnt(model):
    run = replace(recording(0), data=recording(0).data.copy())
    trial = of_type(run.events, "trial")[-1]
    run.data[:, run.samples_under(trial)] *= 100
    run.events = [*run.events, Event("BAD_emg", trial.onset + 1, 0.2)]
    wild = train(load_protocol("hybrid"), [run])
    assert (wild.validation["artefacts"]["left_out"], wild.validation["count"]) == (1, 24)
    others = [matrix for matrix, _ in cut_trials(model, recording(0))][:-1]
    assert np.array(wild.settings["mean"]) == pytest.approx(np.mean(others, axis=0), rel=1e-6, abs=0)
    scores = [each.estimators["hybrid"].decision_function(np.array(others)) for each in (wild, model)]
    assert np.corrcoef(scores)[0, 1] > 0.95
