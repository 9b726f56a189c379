from dataclasses import replace

import numpy as np
import pytest

from bciloop.calibration.classes import HeldOut, validate
from bciloop.calibration.rhythms import sensorimotor
from bciloop.calibration.training import decode_recording
from bciloop.protocols import UserError
from benchmarks.datasets import eegmmidb
from tests.decode.imagining import HANDS, imagining, labels_of, trained


def test_a_class_that_cannot_be_produced_leaves_play_but_not_cued_trials():
    tasks = [*HANDS, "feet", "tongue"]
    recordings = [imagining([*HANDS, "feet", "feet"] * 4, seed=seed) for seed in (0, 1)]
    for recording in recordings:  # tongue looks just like feet
        recording.events[3::4] = [replace(trial, label="tongue") for trial in recording.events[3::4]]
    model = trained(*recordings)
    assert len(model.settings["classes"]) == 3
    assert set(HANDS) < set(model.settings["classes"])
    assert model.validation["split"] == "run"
    assert np.sum(model.validation["confusion"]["counts"]) == 32
    assert set(labels_of(decode_recording(model, recordings[0]))) == set(tasks)
    assert set(labels_of(decode_recording(model, recordings[0], self_paced=True))) <= set(
        model.settings["classes"]
    )
    assert len(trained(*recordings, choose_classes=False).settings["classes"]) == 4


def test_the_choice_of_classes_does_not_flatter_the_figure():
    rng, labels, honest, best = np.random.default_rng(0), list("abcd"), [], []
    for _ in range(12):
        trials = [
            HeldOut(labels[n % 4], n // 8, np.empty((0, 4)), rng.normal(size=(1, 4))) for n in range(40)
        ]
        result = validate(trials, labels, choose=True)
        honest.append(result["accuracy"] - result["chance"])
        best.append(max(each["accuracy"] - each["chance"] for each in result["subsets"]))
    assert abs(np.mean(honest)) < 0.08 < np.mean(best)


def test_noise_is_at_chance():
    model = trained(imagining([*HANDS, "feet", "rest"] * 8, depth=0))
    assert not model.validation["above_chance"]
    assert model.validation["verdict"].startswith("Not usable")


def test_training_survives_gaps_padding_and_an_average_reference():
    known, unseen = imagining(HANDS * 5), imagining(HANDS * 3, seed=1)
    for recording in (known, unseen):
        recording.data[:6] -= recording.data[:6].mean(axis=0)
        recording.data[:, 700:740] = np.nan
        recording.data = np.pad(recording.data, ((0, 0), (0, 1000)))
    assert labels_of(decode_recording(trained(known), unseen)) == HANDS * 3


def test_channels():
    assert sensorimotor(["Fp1", "F3", "C3", "C4", "Pz", "Oz"]) == ["F3", "C3", "C4", "Pz"]
    assert sensorimotor(["E1", "E2"]) == ["E1", "E2"]
    recording = imagining(HANDS * 2)
    assert "Oz" in trained(recording, region="all").channels
    assert trained(recording, channels=["Oz", "C3"]).channels == ["Oz", "C3"]


@pytest.mark.parametrize("labels", [[], HANDS, ["feet"] * 4, [None] * 4])
def test_too_few_trials(labels):
    with pytest.raises(UserError, match="at least 2 labelled trials"):
        trained(imagining(labels))


def test_real_imagery_with_a_run_held_out(data):
    *known, unseen = (eegmmidb(data, 2, run) for run in (4, 8, 12))
    answers = labels_of(decode_recording(trained(*known), unseen))
    assert np.mean(np.array(answers) == labels_of(unseen.events)) >= 0.8
