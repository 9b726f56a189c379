from dataclasses import asdict, replace

import numpy as np
import pytest
from sklearn.cross_decomposition import CCA

from bciloop.calibration.flicker import untrained_model, visual
from bciloop.calibration.training import decode_recording, train
from bciloop.decode.sinusoids import FilterBankCCA, squared_correlations
from bciloop.protocols import UserError
from bciloop.protocols.events import Event
from bciloop.protocols.flicker import Target
from benchmarks.ssvep import exo, fbcca_lda, labels
from tests.decode.flickering import CHANNELS, CODES, PAD, accuracy, flicker, protocol, trained


def test_cca_agrees_with_scikit_learn():
    X = flicker(0).data[:, 80:260]
    angles = 2 * np.pi * np.outer(np.arange(180) / 128, [11.5, 23])
    scores = CCA(1, tol=1e-14, max_iter=5000).fit_transform(X.T, np.hstack([np.sin(angles), np.cos(angles)]))
    expected = np.corrcoef(np.hstack(scores).T)[0, 1]
    assert np.sqrt(squared_correlations(X, [11.5], 2, 128.0)[0]) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("locked", [True, False])
@pytest.mark.parametrize("told", [True, False])
def test_auto_finds_out_whether_the_response_is_phase_locked(locked, told):
    model = trained(locked=locked, told=told, repeats=5)
    unseen = flicker(1, locked=locked, repeats=3)
    assert model.validation["phase_locked"] is locked
    assert ("TRCA" in model.validation["method"]) is (locked and told)
    assert accuracy(decode_recording(model, unseen), unseen) > 0.85


@pytest.mark.parametrize("told", [True, False])
def test_codes_are_read_or_learnt(told):
    model, unseen = trained(targets=CODES, told=told), flicker(1, CODES, 3)
    assert ("reconvolution" in model.validation["method"]) is told
    assert accuracy(decode_recording(model, unseen), unseen) > 0.85


def test_one_trial_of_each_of_forty_targets_beats_no_calibration():
    keys = [Target(f"k{n}", 8 + n / 5, n * np.pi / 2 % (2 * np.pi)) for n in range(40)]
    known, unseen = (flicker(seed, keys, 1, seconds=0.9, gain=0.6) for seed in (0, 1))
    models = train(protocol(), [known]), untrained_model(protocol(targets=keys), CHANNELS, 128.0)
    with_one, with_none = (accuracy(decode_recording(model, unseen), unseen) for model in models)
    assert with_one > with_none + 0.2


def test_noise_gives_chance_and_little_confidence():
    model, unseen = trained(gain=0, repeats=8), flicker(1, gain=0, repeats=5)
    assert not model.validation["above_chance"]
    assert model.validation["verdict"].startswith("Not usable")
    assert np.mean([each.confidence for each in decode_recording(model, unseen)]) < 0.55


def test_dry_electrodes():
    def dry(recording, loose):
        times, data = np.arange(recording.data.shape[1]) / 128, recording.data * 1e5
        data += np.outer([40, 5, 90, 20], np.sin(2 * np.pi * 50 * times)) + 300 * np.sin(times / 3)
        data[loose] += 50 * np.random.default_rng(loose).normal(size=len(times))
        return replace(recording, data=data)

    model, unseen = train(protocol(), [dry(flicker(0), 0)]), dry(flicker(1), 2)
    assert accuracy(decode_recording(model, unseen), unseen) > 0.85


def test_trials_with_dropped_frames_are_left_out_while_enough_remain():
    recording = flicker(0)
    for numbers, count in ([1], 11), (range(1, 13), 12):
        events = recording.events + [Event("BAD_frames", trial=number) for number in numbers]
        assert train(protocol("cca"), [replace(recording, events=events)]).validation["count"] == count


def test_the_model_holds_the_recorded_targets_and_the_protocols_only_if_they_agree():
    more = [*PAD, Target("d", 16.0)]
    assert train(protocol("cca", more), [flicker(0)]).settings["targets"] == [asdict(each) for each in more]
    other = train(protocol("cca", [Target("a", 20.0), *more[1:]]), [flicker(0)]).settings["targets"]
    assert {each["frequency"] for each in other} == {9.0, 11.5, 14.0}


@pytest.mark.parametrize(
    ("name", "settings", "problem"),
    [
        ("rcca", {}, "needs each trial's `code`"),
        ("cca", {"targets": CODES}, "these are codes"),
        ("trca", {"repeats": 1, "targets": [*PAD, Target("d", 16.0)]}, "2 trials of each"),
        ("auto", {"repeats": 1}, "4 whole labelled trials"),
        ("auto", {"seconds": 0.15}, "too short"),
        ("auto", {"sfreq": 30.0}, "cannot hold a 14 Hz"),
    ],
)
def test_what_cannot_be_trained_is_explained(name, settings, problem):
    with pytest.raises(UserError, match=problem):
        trained(name, **settings)


def test_only_sinusoid_detectors_run_without_calibration():
    assert isinstance(
        untrained_model(protocol(targets=PAD), CHANNELS, 256).estimators["flicker"], FilterBankCCA
    )
    assert untrained_model(protocol("trca", PAD), CHANNELS, 256) is None
    assert untrained_model(protocol(targets=CODES), CHANNELS, 256) is None


def test_a_large_cap_is_cut_to_the_back_of_the_head():
    front = ["Fp1", "Fp2", "F3", "Fz", "F4", "C3", "Cz", "C4"]
    assert visual([*front, "Pz", "PO7", "Oz", "O1"]) == ["Pz", "PO7", "Oz", "O1"]
    assert visual([*front, "Oz"]) == [*front, "Oz"]


def test_real_eeg_with_rest_beats_filter_bank_cca_and_lda(data):
    known, unseen = exo(data, "04", 1.0, 2.0)
    model = train(protocol(), [known])
    assert not model.validation["phase_locked"]
    assert accuracy(decode_recording(model, unseen), unseen) > np.mean(
        fbcca_lda(known, unseen) == labels(unseen)
    )
