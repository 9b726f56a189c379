from dataclasses import replace

import numpy as np
import pytest

from bciloop.calibration.artefacts import marked, unspoilt
from bciloop.calibration.training import decode_recording, suits, train
from bciloop.decode.model import Model
from bciloop.decode.table import listener_for
from bciloop.protocols.errors import UserError
from bciloop.protocols.events import Event, of_type
from bciloop.protocols.settings import Artefacts, Protocol, RhythmDecoding
from tests.decode.flickering import flicker
from tests.decode.flickering import protocol as pad
from tests.decode.imagining import HANDS, SFREQ, imagining, labels_of, trained
from tests.decode.spelling import spelling
from tests.decode.spelling import trained as speller

BLINKING = [*HANDS, "blink"] * 5


def blinking(seed):
    """Its blinks spread from VEOG to every channel."""
    recording = imagining(BLINKING, seed=seed)
    recording.data[:-1] += np.linspace(0.6, 0.2, 7)[:, None] * recording.data[-1]
    return recording


def protocol(**decoder):
    return Protocol(name="test", paradigm="cued", decoder=RhythmDecoding(**decoder))


def test_a_montage_needs_only_its_electrodes():
    model = trained(imagining(HANDS * 4), montage=["c3-cz", "C4-Oz"])
    assert (model.channels, model.inputs) == (["C3-Cz", "C4-Oz"], ["C4", "C3", "Cz", "Oz"])
    assert model.derive(np.array([[1.0], [20], [300], [4000]])).ravel().tolist() == [-280, -3999]
    assert labels_of(decode_recording(model, imagining(HANDS * 2, seed=1))) == HANDS * 2
    assert suits(model, protocol()) and not suits(model, protocol(montage=["C3-C4"]))
    assert not suits(model, protocol(clean="ica"))


@pytest.mark.parametrize("clean", ["regression", "ica"])
def test_cleaning_is_frozen_and_spares_blink_commands(clean, tmp_path):
    trained(blinking(0), clean=clean).save(tmp_path / "model")
    model, unseen = Model.load(tmp_path / "model"), blinking(1)
    data = unseen.pick(model.inputs)
    peaks = [round((one.onset + 1) * SFREQ) for one in unseen.events if one.label == "blink"]
    cleaned = model.derive(data)[model.channels.index("C4"), peaks]
    assert abs(cleaned.mean()) < 0.1 * unseen.pick(["C4"])[0, peaks].mean()
    decisions = decode_recording(model, unseen)
    assert [one for one, cue in zip(labels_of(decisions), BLINKING, strict=True) if cue in HANDS] == HANDS * 5
    assert labels_of(decode_recording(model, unseen, self_paced=True)).count("blink") == 5
    listener = listener_for(model, SFREQ)
    for event in unseen.events:
        listener.mark(event)
    live = [one for at in range(0, data.shape[1], 37) for one in listener.push(data[:, at : at + 37])]
    assert of_type(live, "decision") == decisions


def test_regression_needs_a_reference():
    recording = imagining(HANDS * 2)
    recording.data[-1] = 0
    with pytest.raises(UserError, match="working EOG or Fp"):
        trained(recording, clean="regression")


def test_training_finds_spans_and_warns_of_a_missing_channel(caplog):
    recording = blinking(0)
    recording.events.append(Event("BAD_eog", 0, 60))
    found = marked(recording, Artefacts(eog=["VEOG"], emg=["Chin"]))
    peaks = 12 + 13.5 * np.arange(5)
    assert not unspoilt(found, peaks, peaks).any() and unspoilt(found, peaks - 5, peaks - 0.5).all()
    assert "without watching the EMG" in caplog.text


@pytest.mark.parametrize("command", ["", "left_hand"])
def test_spoilt_windows_are_tested_but_not_learnt(command):
    def fitted(gain):
        recording = imagining(HANDS * 6)
        recording.data[:, 300:320] *= gain
        recording.events.append(Event("BAD_emg", 2.9, 2.5))
        return trained(recording, command=command, recentre=False)

    calm, wild = fitted(1), fitted(50)
    assert 0 < wild.validation["artefacts"]["left_out"] < 20
    assert wild.validation["count"] == trained(imagining(HANDS * 6), command=command).validation["count"]
    X = 1e-5 * np.random.default_rng(0).normal(size=(3, 2, len(calm.channels), 100))
    scores = [model.estimators["rhythm"].decision_function(X) for model in (calm, wild)]
    assert scores[0] == pytest.approx(scores[1], rel=1e-3)


def test_nothing_is_left_out_if_a_class_would_go(caplog):
    recording = imagining(HANDS * 4)
    spans = [replace(trial, trial_type="BAD_eog") for trial in recording.events[::2]]
    model = train(protocol(), [replace(recording, events=recording.events + spans)])
    assert model.validation["artefacts"]["left_out"] == 0 < model.validation["artefacts"]["spoilt"]
    assert "training keeps them all" in caplog.text


def test_spoilt_flashes_are_tested_but_not_learnt():
    calm, wild = (spelling("ABC", rounds=3) for _ in range(2))
    wild.data[:, 200:220] *= 50
    for recording in (calm, wild):
        recording.events.append(Event("BAD_eog", 1.5, 5))
    models = speller(calm, name="toeplitz"), speller(wild, name="toeplitz")
    assert models[1].validation["count"] == 3 and models[1].validation["artefacts"]["left_out"] == 36
    X = 1e-5 * np.random.default_rng(0).normal(size=(3, 4, 32))
    scores = [model.estimators["flash"].decision_function(X) for model in models]
    assert scores[0] == pytest.approx(scores[1], abs=1e-3)


def test_spoilt_flicker_trials_are_tested_but_not_learnt():
    recording = flicker(0)
    first, other = (
        recording.events[0],
        next(e for e in recording.events if e.label != recording.events[0].label),
    )
    recording.data[:, recording.samples_under(first)] = recording.data[:, recording.samples_under(other)]
    recording.events.append(Event("BAD_emg", 1, 0.2))
    validation = train(pad("cca"), [recording]).validation
    assert (validation["artefacts"]["left_out"], validation["correct"], validation["count"]) == (1, 11, 12)
