import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pybv
import pytest

from bciloop.app.models import is_for
from bciloop.calibration.movement_scores import Block, Judge, debounced
from bciloop.calibration.outcome import outcome
from bciloop.calibration.report.run import run_report
from bciloop.calibration.training import decode_recording, suits, train
from bciloop.decode import Model
from bciloop.decode.movement import Debounce
from bciloop.decode.movement_potential import MovementBlend
from bciloop.decode.table import listener_for
from bciloop.protocols import UserError
from bciloop.protocols.events import Event, of_type
from bciloop.protocols.movement import MovementDecoding
from bciloop.protocols.settings import Protocol, RhythmDecoding
from bciloop.study.channels import describe_channels
from bciloop.study.reading import read_recording
from bciloop.study.recording import Recording
from bciloop.study.tables import write_events
from benchmarks.movement import detections, dorsiflexions, held_out, score
from tests.support import bciloop, refusal, sets

SFREQ = 100.0
NAMES = ["C3", "Cz", "C4"]
DETECTOR = Protocol(name="a", paradigm="cued", decoder=MovementDecoding())
SWITCH = Protocol(name="b", paradigm="cued", decoder=RhythmDecoding(command="best", self_paced=True))


def moving(labels, *, seed=0, size=-12e-6):
    """Noise on an offset, and a slow wave that peaks at each response: at C3 for a hand, or else at Cz."""
    rng = np.random.default_rng(seed)
    onsets = np.cumsum(rng.uniform(4, 6, len(labels))).tolist()
    times = np.arange(0, onsets[-1] + 3, 1 / SFREQ)
    data = 0.02 + rng.normal(0, 1e-5, (len(NAMES), len(times)))
    for onset, label in zip(onsets, labels, strict=True):
        data[int(label != "hand")] += size * np.exp(-(((times - onset) / 0.3) ** 2))
    events = [Event("response", onset, label=label) for onset, label in zip(onsets, labels, strict=True)]
    return Recording(data, SFREQ, describe_channels(NAMES), events)


@pytest.fixture(scope="module")
def known():
    return moving(["movement"] * 15)


@pytest.fixture(scope="module")
def model(known, tmp_path_factory):
    path = tmp_path_factory.mktemp("movement") / "model"
    train(DETECTOR, [known]).save(path)
    return Model.load(path)


@pytest.mark.parametrize(("hold", "expected"), [(1, "010101001"), (2, "010001001")])
def test_debounce_live_and_in_validation(hold, expected):
    active, debounce = [each == "1" for each in "011101001"], Debounce(hold)
    assert "".join(str(int(debounce.step(each))) for each in active) == expected
    assert debounced(np.array(active), hold).tolist() == [n for n, each in enumerate(expected) if each == "1"]


def test_a_movement_is_caught_once_and_other_activations_are_false():
    stops, evidence = np.arange(0, 32, 0.5), np.zeros(64)
    evidence[[20, 22, 50]] = 1  # at 10, 11 and 25 s
    idle = (np.abs(stops - 10.25) > 1) & (np.abs(stops - 20.25) > 1)
    scores = Judge(0.5, 1).scores([Block(0, stops, evidence, idle, np.array([9.8, 19.8]))], [0.5])
    assert (scores["caught"], scores["events"], scores["false"], scores["idle_seconds"]) == (1, 2, 1, 28)
    assert (scores["delay"], scores["far"], scores["hf_difference"]) == pytest.approx((0.2, 1 / 27, 0))


def test_decisions_are_causal_and_the_same_in_any_chunks_and_across_a_gap(model):
    unseen = moving(["movement"] * 4, seed=1)
    unseen.data[:, 50:100] = np.nan
    whole, listener = decode_recording(model, unseen), listener_for(model, SFREQ)
    live = []
    for start in range(0, unseen.data.shape[1], 13):
        due = of_type(listener.push(unseen.data[:, start : start + 13]), "decision")
        assert all(start - 1 <= each.onset * SFREQ < start + 13 for each in due)
        live += due
    assert live == whole
    scores = outcome(unseen.events + whole)["self_paced"]
    assert (scores["caught"], scores["false"]) == (4, 0)
    assert abs(scores["delay"]) < 0.4


def test_a_run_sets_its_own_threshold(model):
    rest, counts = moving(["movement"] * 6, seed=2, size=0).data, []
    for own, rate in ((False, 0.05), (False, 30), (True, 0.05), (True, 30)):
        start = Event(
            "start", extra={"options": json.dumps({"false_per_minute": rate, "own_threshold": own})}
        )
        counts.append(len(listener_for(model, SFREQ).replay(rest, [start])))
    assert counts[0] == 0 < counts[1]
    assert counts[2] == counts[3]


def test_noise_is_not_called_usable():
    assert train(DETECTOR, [moving(["movement"] * 10, size=0)]).validation["verdict"].startswith("Not usable")


def test_windows_that_the_eyes_spoil_are_not_learnt_from(known):
    """Whatever lies under the spans, the detector is the same."""
    blinks = [
        Event("BAD_eog", onset, 1.0) for onset in (known.events[3].onset - 1, known.events[8].onset + 1)
    ]
    spoilt = replace(known, data=known.data.copy(), events=known.events + blinks)
    for blink in blinks:  # too fast to ring on in the filters
        spoilt.data[:, round(blink.onset * SFREQ) :][:, :50] += 5e-4 * np.hanning(50) * np.cos(np.arange(50))
    calm, marked, unmarked = (
        train(DETECTOR, [replace(each, events=events)])
        for each, events in ((known, spoilt.events), (spoilt, spoilt.events), (spoilt, known.events))
    )
    X = np.random.default_rng(0).normal(0, 1e-5, (20, 3, 120))
    scores = [each.estimators["movement"].decision_function(X) for each in (calm, marked, unmarked)]
    assert np.abs(scores[1] - scores[0]).max() < np.abs(scores[2] - scores[0]).max() / 20
    assert marked.validation["artefacts"]["left_out"] == marked.validation["artefacts"]["spoilt"] > 2


def test_too_few_movements():
    for protocol in (DETECTOR, SWITCH):
        with pytest.raises(UserError, match="at least 5 marked movements, and there are 3"):
            train(protocol, [moving(["movement"] * 3)])


def test_codes_that_were_not_mapped_are_listed(known):
    coded = replace(known, events=[Event("press", each.onset) for each in known.events])
    with pytest.raises(UserError, match=r"only the codes 'press' \(15×\).*--map"):
        train(SWITCH, [coded])


def test_the_rhythms_count_only_where_they_change():
    rng, y = np.random.default_rng(0), np.array(["movement", "rest", "rest", "rest"] * 40)
    X = rng.normal(size=(160, 3, 120))
    faded = (
        X
        + 2
        * np.sin(np.arange(120) * np.pi / 3 + rng.uniform(0, 7, (160, 3, 1)))
        * (y == "rest")[:, None, None]
    )
    slow = X + np.linspace(0, 2, 120) * (y == "movement")[:, None, None]
    for windows, leader in ((slow, 0), (faded, 1)):
        decoder = MovementBlend().fit(windows[:120], y[:120])
        assert decoder.score(windows[120:], y[120:]) > 0.9
        assert decoder.weights_.argmax() == leader


def test_a_switch_names_each_brief_movement_whatever_its_sign():
    known, unseen = moving(["foot", "hand"] * 8, size=2e-5), moving(["hand", "foot"], seed=1, size=2e-5)
    known.events = [replace(each, trial_type="trial", duration=0.2) for each in known.events]
    model = train(SWITCH, [known])
    assert model.family == "movement"
    assert is_for(model, SWITCH)
    assert suits(model, SWITCH)
    assert [each.label for each in decode_recording(model, unseen, self_paced=True)] == ["hand", "foot"]


def test_a_switch_finds_movements_in_the_middle_of_their_trials():
    known, unseen = moving(["foot"] * 12), moving(["foot"] * 3, seed=1)
    known.events = [Event("trial", e.onset - 1.5, 3.0, n, e.label) for n, e in enumerate(known.events, 1)]
    model = train(SWITCH, [known])
    fired = decode_recording(model, unseen, self_paced=True)
    assert [e.onset for e in fired] == pytest.approx([e.onset for e in unseen.events], abs=0.5)
    assert "hearing the cue" in model.validation["warnings"][-1]


def test_unless_self_paced_each_trial_gets_one_answer(model):
    unseen = moving(["movement"] * 2, seed=1)
    onsets = [e.onset + wait for e in unseen.events for wait in (0, 2.2)]
    unseen.events = [Event("trial", onset, 0.5, n) for n, onset in enumerate(onsets, 1)]
    answers = [(each.trial, each.label) for each in decode_recording(model, unseen)]
    assert answers == list(enumerate(["movement", "rest"] * 2, 1))
    assert [each.trial for each in decode_recording(model, unseen, self_paced=True)] == [None] * 2


def test_several_activations_at_one_movement_are_right_once():
    events = [Event("response", onset, label="movement") for onset in (10, 20)]
    events += [Event("decision", onset, label="movement") for onset in (10, 10.25, 10.5, 10.75, 15)]
    result = outcome(events)
    assert (result["correct"], result["count"], result["decisions"]) == (1, 2, 5)


@pytest.mark.parametrize(("kind", "flags"), [("response", []), ("press", ["--map", "press=foot"])])
def test_a_switch_from_another_program_s_files(kind, flags, tmp_path):
    for name, recording in (("known", moving(["foot"] * 12)), ("unseen", moving(["foot"] * 3, seed=1))):
        pybv.write_brainvision(
            data=recording.data, sfreq=SFREQ, ch_names=NAMES, fname_base=f"{name}_eeg", folder_out=tmp_path
        )
        write_events(tmp_path / f"{name}_events.tsv", [replace(e, trial_type=kind) for e in recording.events])
    path, out = tmp_path / "model", tmp_path / "out.tsv"
    bciloop("train", "switch", tmp_path / "known_eeg.vhdr", "--out", path, *flags)
    result = bciloop("decode", path, tmp_path / "unseen_eeg.vhdr", "--self-paced", "--out", out, *flags)
    assert Model.load(path).family == "movement"
    assert result["labels"] == ["foot"] * 3
    assert (result["self_paced"]["caught"], result["self_paced"]["false"]) == (3, 0)


def test_switch_plays_its_own_movement_model_and_refuses_another_protocol_s(known, model, tmp_path):
    model.save(tmp_path / "other")
    train(SWITCH, [known]).save(tmp_path / "own")
    play = ["play", "switch", "--simulate", "--fast", "--subject=01", "--study", tmp_path / "study"]
    assert "was not trained for switch" in refusal(*play, "--model", tmp_path / "other")
    result = bciloop(*play, "--model", tmp_path / "own", "--headless", *sets(play__duration=6))
    meters = of_type(read_recording(Path(result["recording"])).events, "meter")
    assert {each.items for each in meters} == {("movement", "rest")}


def test_reports_on_training_and_on_play(known, model):
    played = moving(["movement"] * 3, seed=1)
    played.events += listener_for(model, SFREQ).push(played.data)
    pages = [
        run_report([known], title="", family="rhythm", model=model),
        run_report([played], title="", family="movement"),
    ]
    for page, count in zip(pages, (15, 3), strict=True):
        assert f"caught: {count} of {count}" in page
        assert f"The mean of {count} movements" in page
        assert "kappa" in page
        assert "could not be made" not in page


@pytest.mark.slow
def test_real_foot_movements(data):
    recording = dorsiflexions(data)
    caught, false_per_minute = score(detections(held_out("auto", recording), recording), recording)
    assert caught >= 33
    assert false_per_minute <= 1.55
