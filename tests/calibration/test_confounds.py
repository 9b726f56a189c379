from dataclasses import replace

import numpy as np
import pytest

from bciloop.calibration.confounds import confound_warnings
from bciloop.protocols.events import Event
from bciloop.study.channels import describe_channels
from bciloop.study.reading import read_recording
from bciloop.study.recording import Recording
from benchmarks.datasets import eegmmidb

NAMES = ["C3", "C4", "T7", "O1"]
KINDS = ("the files", "time", "mains or muscle")


def recorded(labels, hertz=None, sfreq=250.0, seed=0, marked="b"):
    """A 2 s trial every 3 s in drifting noise. Those of `marked` carry a wave at `hertz` on T7."""
    rng, times = np.random.default_rng(seed), np.arange(int(3 * len(labels) * sfreq)) / sfreq
    data = rng.normal(0, 5e-6, (len(NAMES), len(times))) * np.linspace(1, 2, len(times)) + 0.02
    trials = [Event("trial", 3.0 * index, 2, index, label) for index, label in enumerate(labels)]
    recording = Recording(data, sfreq, describe_channels(NAMES), trials)
    for span in (recording.samples_under(trial) for trial in trials if hertz and trial.label == marked):
        data[2, span] += 3e-5 * np.sin(2 * np.pi * hertz * times[span])
    return recording


def shuffled(labels, repeats=15, seed=0):
    return np.random.default_rng(seed).permutation(list(labels) * repeats).tolist()


def raised(*recordings):
    warnings = confound_warnings(recordings, recordings[0].names())
    return [next(kind for kind in KINDS if f"confounded with {kind}" in warning) for warning in warnings]


def test_shuffled_classes_raise_nothing_despite_drift_and_strong_rhythms():
    for seed in range(10):
        runs = [recorded(shuffled("abc", 6, each), 11, seed=each) for each in (seed, seed + 100)]
        assert raised(*runs) == []


@pytest.mark.parametrize(("sfreq", "hertz"), [(100, 40), (128, 50), (250.48, 60), (500, 85), (2048, 150)])
def test_mains_or_muscle_on_one_channel_is_found_at_any_rate_and_through_gaps(sfreq, hertz):
    recording = recorded(shuffled("ab"), hertz, sfreq)
    recording.data[:, 100:900], recording.data[0] = np.nan, 0
    (warning,) = confound_warnings([recording], NAMES)
    assert "mains or muscle" in warning and "with b" in warning and "on T7" in warning
    assert confound_warnings([recording], ["C4", "O1"]) == []


def test_one_tense_task_among_twelve_is_found():
    assert raised(recorded(shuffled("abcdefghijkl", 20), 80)) == ["mains or muscle"]


def test_blinks_and_flicker_are_meant_to_show():
    assert raised(recorded(shuffled(["a", "c", "blink"]), 80, marked="blink")) == []
    recording = recorded(shuffled("ab"), 84)
    assert raised(recording) == ["mains or muscle"]
    recording.events = [replace(trial, extra={"frequency": 21}) for trial in recording.events]
    assert raised(recording) == []


@pytest.mark.parametrize(
    ("labels", "confounded"),
    [
        ("aaaabbbb", True),
        ("aaaaaabbbbbb" * 3, True),
        ("aaaaaaaa" + "bcd" * 8, True),
        ("ab" * 20, False),
        ("aabb" * 10, False),
    ],
)
def test_blocks_and_early_classes_are_confounded_with_time(labels, confounded):
    assert ("time" in raised(recorded(labels))) == confounded


def test_classes_that_keep_to_their_own_files():
    assert raised(recorded("aaa"), recorded("bbb", seed=1)) == ["the files"]
    mostly = recorded(shuffled("a" * 9 + "b", 2)), recorded(shuffled("b" * 9 + "a", 2), seed=1)
    assert raised(*mostly) == ["the files"]
    assert raised(*(recorded(label, seed=seed) for seed, label in enumerate("abbaabab"))) == []


def test_too_little_to_judge_raises_nothing():
    whole = recorded(shuffled("ab"), 80)
    assert raised(recorded("aaaa"), replace(whole, events=[])) == []
    assert raised(recorded(shuffled("ab"), sfreq=50)) == []
    assert raised(replace(whole, data=whole.data[:, :10])) == []
    assert raised(replace(whole, data=0 * whole.data)) == []


@pytest.mark.parametrize("seconds", [2, 19])
def test_real_files_that_were_filtered_differently(data, seconds):
    recordings = [read_recording(data / "eegmat" / f"Subject08_{number}.edf") for number in (1, 2)]
    for recording, label in zip(recordings, ("rest", "sums"), strict=True):
        onsets = enumerate(range(0, 60 - seconds, seconds))
        recording.events = [Event("trial", onset, seconds, number, label) for number, onset in onsets]
    assert raised(*recordings) == ["the files", "mains or muscle"]


def test_real_interleaved_imagery_raises_nothing(data):
    assert raised(*(eegmmidb(data, 2, run, rest=True) for run in (4, 8, 12))) == []
