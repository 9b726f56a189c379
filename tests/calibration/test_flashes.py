import json
from dataclasses import replace

import numpy as np
import pytest

from bciloop.calibration.training import decode_recording
from bciloop.decode.flashes import front_end
from bciloop.decode.table import DECODERS
from bciloop.protocols import UserError
from benchmarks.datasets import bci2, guger
from tests.decode.spelling import spelled, spelling, trained


def test_ham_and_pie(data):
    model = trained(*(bci2(data, run) for run in ("010R01", "010R02", "011R01", "011R02")))
    assert [spelled(decode_recording(model, bci2(data, run))) for run in ("012R03", "012R04")] == [
        "HAM",
        "PIE",
    ]


@pytest.mark.parametrize("name", DECODERS["flash"])
def test_every_decoder_reads_real_eeg(data, name):
    model = trained(guger(data, "s8", "train"), name=name, stop="never")
    assert spelled(decode_recording(model, guger(data, "s8", "test"))) == "WATER"


def test_chengs_features_are_29_samples_a_channel():
    _, offsets = front_end(DECODERS["flash"]["cheng2017"].settings, 256.0)
    np.testing.assert_allclose(offsets * 256, np.arange(29) * 7)


def test_validation():
    validation = trained(spelling("CALIBRATE")).validation
    assert json.loads(json.dumps(validation, allow_nan=False)) == validation
    assert (validation["correct"], validation["count"], validation["n_choices"]) == (9, 9, 36)
    assert validation["verdict"].startswith("Ready")
    assert validation["round_seconds"] == pytest.approx(1.8)
    assert len(validation["accuracy_by_rounds"]) == 5
    assert 1 <= validation["stopping"]["rounds"] < 4


def test_a_model_of_noise_says_so_and_never_stops_early():
    model = trained(spelling("CALIBRATE_NOW", strength=0, n_channels=16))
    assert not model.validation["above_chance"]
    assert model.validation["verdict"].startswith("Not usable")
    assert model.validation["auc"] == pytest.approx(0.5, abs=0.08)
    decisions = decode_recording(model, spelling("HELLO", strength=0, n_channels=16, seed=1))
    assert all(decision.extra["rounds"] == 5 and decision.confidence < 0.3 for decision in decisions)


def test_two_letters_at_different_rates_are_enough():
    model = trained(spelling("A", strength=2), spelling("Z", strength=2, sfreq=500.0, seed=1))
    assert spelled(decode_recording(model, spelling("OK", strength=2, seed=2))) == "OK"


@pytest.mark.parametrize("name", DECODERS["flash"])
def test_the_shortest_calibration_trains(name):
    assert trained(spelling("AB", rounds=1), name=name).validation["count"] == 2


def test_gaps_unlabelled_trials_and_a_cut_off_end_are_left_out():
    recording = spelling("ABCDEF")
    recording.events[0] = replace(recording.events[0], label=None)
    recording.data[:, 2000:2100] = np.nan
    recording.data = recording.data[:, : 50 * 128]
    assert trained(recording).validation["count"] == 4


def test_too_little_is_refused():
    with pytest.raises(UserError, match=r"at least 2 labelled trials.*found 1"):
        trained(spelling("A"))
