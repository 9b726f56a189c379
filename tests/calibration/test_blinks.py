import json
from dataclasses import replace

import numpy as np
import pytest

from bciloop.calibration.blinks import fit_blinks
from bciloop.decode.blinks import BlinkDetector
from bciloop.protocols.events import Event
from bciloop.study.channels import describe_channels
from bciloop.study.recording import Recording
from benchmarks import blinks as benchmark

LABELS = ["blink", "rest", "double_blink", "left_hand"] * 6
MEANT = [label for label in LABELS if "blink" in label]


def session(seed=0, sfreq=128.0, names=("C3", "Fp1", "HEOG", "VEOG"), spontaneous=0.45, meant=1.0):
    """A trial every 4 s. Those that cue no blink hold a spontaneous one, or a glance up and back."""
    rng = np.random.default_rng(seed)
    times = np.arange(round((4 * len(LABELS) + 2) * sfreq)) / sfreq
    eyes, events = np.zeros(len(times)), []
    for number, label in enumerate(LABELS):
        events.append(Event("trial", 1.0 + 4 * number, 2.0, number + 1, label))
        peak = events[-1].onset + rng.uniform(0.4, 0.8)
        waves = {"blink": [meant], "double_blink": [meant, 0.8 * meant], "rest": [spontaneous]}.get(label, [])
        for place, height in enumerate(waves):
            eyes += height * rng.lognormal(0, 0.1) * np.exp(-0.5 * ((times - peak - 0.4 * place) / 0.06) ** 2)
        eyes += meant * (label == "left_hand") * ((times > peak) & (times < peak + 1))
    gains = np.array([{"VEOG": 1, "Fp1": 0.6, "E8": 0.6, "C3": 0.5}.get(name, 0) for name in names])
    data = 300e-6 * np.outer(gains, eyes) + rng.normal(0, 10e-6, (len(names), len(times)))
    return Recording(data, sfreq, describe_channels(names), events)


def detect(settings, recording):
    return BlinkDetector(settings, recording.sfreq).push(recording.pick(settings["channels"]))


@pytest.fixture(scope="module")
def settings():
    return json.loads(json.dumps(fit_blinks([session()])))


@pytest.mark.parametrize("sfreq", [100.0, 250.48, 1000.0])
def test_only_deliberate_blinks_are_commands_at_any_rate(settings, sfreq):
    assert [event.label for event in detect(settings, session(1, sfreq))] == MEANT


def test_a_spontaneous_blink_does_not_double_a_deliberate_one(settings):
    run = session(1, spontaneous=0.0)
    run.data += 0.4 * np.roll(run.data, round(0.4 * run.sfreq), axis=1)
    assert [event.label for event in detect(settings, run)] == MEANT


def test_validation_counts_held_out_trials_and_false_commands(settings):
    summary = settings["validation"]
    assert (summary["correct"], summary["count"], summary["false_per_minute"]) == (12, 12, 0)
    alike = fit_blinks([session(spontaneous=1.0)])["validation"]
    assert alike["correct"] == 12
    assert alike["false_per_minute"] == pytest.approx(5, abs=1)


@pytest.mark.parametrize(("gain", "offset"), [(-1, 0.05), (1e6, -1e4)])
def test_polarity_offset_and_unit_do_not_matter(settings, gain, offset):
    known, new = (replace(run, data=gain * run.data + offset) for run in (session(), session(1)))
    assert detect(fit_blinks([known]), new) == detect(settings, session(1))


@pytest.mark.parametrize(
    ("names", "chosen"),
    [(("Fp1", "HEOG", "VEOG"), "VEOG"), (("C3", "Fp1", "HEOG"), "Fp1"), (("E1", "E8"), "E8")],
)
def test_the_channel_is_eog_or_else_frontal(names, chosen):
    assert fit_blinks([session(names=names)])["channels"] == [chosen]


def test_there_is_no_detector_without_blinks_to_learn_from():
    run = session()
    assert fit_blinks([replace(run, events=run.events[1::2])]) is None
    assert fit_blinks([session(names=("C3", "Cz"))]) is None
    assert fit_blinks([session(meant=0.0)]) is None
    for level in (0.0, 0.0123, np.nan):
        assert fit_blinks([replace(run, data=np.full_like(run.data, level))]) is None


def test_chunks_change_nothing_and_no_decision_is_late_or_early(settings):
    run = session(1)
    run.data[:, 1000:1100] = np.nan
    run.data[:, 1100:] += 0.01
    samples, detector, decisions = run.pick(settings["channels"]), BlinkDetector(settings, run.sfreq), []
    edges = np.sort(np.random.default_rng(0).integers(0, samples.shape[1], 1500))
    for start, stop in zip([0, *edges], [*edges, samples.shape[1]], strict=True):
        due = detector.push(samples[:, start:stop])
        assert all(start <= round(event.onset * run.sfreq) < stop for event in due)
        decisions += due
    assert decisions == detect(settings, run)
    assert [event.label for event in decisions] == MEANT


def test_blinked_knows_spontaneous_blinks_and_nothing_of_the_future(settings):
    run = session(1)
    samples = run.pick(settings["channels"])
    whole, live = BlinkDetector(settings, run.sfreq), BlinkDetector(settings, run.sfreq)
    whole.push(samples)
    assert all(whole.blinked(trial.onset, trial.end) for trial in run.events if trial.label == "rest")
    assert not any(whole.blinked(trial.end + 0.5, trial.end + 2) for trial in run.events)
    for index in range(1000):
        live.push(samples[:, index : index + 1])
        span = index / run.sfreq - 0.5, index / run.sfreq
        assert live.blinked(*span) == whole.blinked(*span)


@pytest.mark.parametrize("kind", benchmark.CHANNELS)
def test_real_blinks_are_found(data, kind):
    training, test = benchmark.split(data, kind)
    assert benchmark.f1_score(benchmark.ours(training, test), test.events) >= benchmark.TARGET
