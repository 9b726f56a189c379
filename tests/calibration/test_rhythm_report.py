import weakref
from dataclasses import replace

import numpy as np
import pytest

from bciloop.calibration.metrics import summarise
from bciloop.calibration.report import days, entry, groups, overview_report, plots, run_report
from bciloop.calibration.report.erd import BANDS, FREQUENCIES, erd, time_frequency
from bciloop.calibration.report.run import SECTIONS
from bciloop.decode.model import Model
from bciloop.paradigms import load_protocol
from bciloop.protocols.events import Event
from bciloop.study.channels import describe_channels
from bciloop.study.folder import Study
from bciloop.study.recording import Recording
from benchmarks.datasets import eegmmidb

from .test_report import MARKUP, Page

SFREQ, NAMES = 128.0, ("C4", "C3", "Cz", "Pz")
ALPHA = list(BANDS).index("Mu and alpha")
HANDS = ("left_hand", "right_hand")


def imagining(labels, fall=6.0, seed=0):
    """A 4 s trial every 8 s. In it, the 11 Hz rhythm falls by `fall` dB on the channel of that class."""
    rng, times = np.random.default_rng(seed), np.arange(int(8 * len(labels) * SFREQ)) / SFREQ
    gain, events = np.ones((len(NAMES), len(times))), []
    for number, label in enumerate(labels):
        events.append(trial := Event("trial", 8.0 * number + 3, 4, number + 1, label))
        if label != "rest":
            row = HANDS.index(label) if label in HANDS else 3
            gain[row, (times >= trial.onset) & (times < trial.end)] = 10 ** (-fall / 20)
    data = 1e-5 * gain * np.sin(2 * np.pi * 11 * times) + rng.normal(0, 1e-6, gain.shape)
    return Recording(data, SFREQ, describe_channels(NAMES), events)


def playing(tetris=True, fall=6.0, seed=0, score=2):
    """48 s with a command near the end of each spell of imagery, and a blink."""
    recording = imagining(HANDS * 3, fall, seed)
    fired = [(trial.end - 1.2, trial.label) for trial in recording.events] + [(7.5, "blink")]
    events = [Event(kind, onset, label=label) for onset, label in fired for kind in ("decision", "command")]
    events += [Event("score", 0, extra={"score": 0}), Event("score", 30, extra={"score": score})]
    events += [Event("piece", 1), Event("piece", 20), Event("assist", 21)] if tetris else []
    return replace(recording, events=sorted([*events, Event("stop", 48)], key=lambda event: event.onset))


def report(recording, model=None):
    page = Page(run_report([recording], title="Run", family="rhythm", model=model))
    assert "could not be made" not in page.text and "script" not in page.tags
    return page


@pytest.mark.parametrize("labels", [HANDS * 4, (*HANDS, "rest") * 4])
def test_a_planted_erd_keeps_its_size_place_and_time_through_offsets_and_gaps(labels):
    recording = imagining(labels)
    recording.data += 0.05
    recording.data[:, 500:700], recording.data[2] = np.nan, 0.02
    result = erd([recording])
    assert result.names == ["C4", "C3", "Pz"]
    assert result.change["left_hand"][ALPHA] == pytest.approx([-6, 0, 0], abs=0.3)
    assert result.at_sites("right_hand")[ALPHA] == pytest.approx(-6, abs=0.3)
    times, maps = time_frequency([recording], result, ["C3"])
    fallen = times[maps["right_hand"][0, :, list(FREQUENCIES).index(11)] < -3]
    assert (fallen[0], fallen[-1]) == pytest.approx((0, 4), abs=0.15)


@pytest.mark.parametrize("person", [1, 2])
def test_a_real_right_hand_desynchronises_the_left_hemisphere(data, person):
    result = erd([eegmmidb(data, person, run, rest=True) for run in (4, 8, 12)])
    right, left = (dict(zip(result.names, result.change[hand][ALPHA], strict=True)) for hand in HANDS[::-1])
    assert right["C3"] < 0 and right["C3"] - right["C4"] < left["C3"] - left["C4"]


def test_a_calibration_of_any_tasks_shows_confusion_subsets_and_blinks():
    labels = ["sums", MARKUP, "rest"]
    validation = summarise(17, 20, 0.5) | {
        "classes": ["sums", "rest"],
        "confusion": {"labels": labels, "counts": [[8, 2, 0], [5, 5, 0], [0, 0, 0]]},
        "subsets": [
            {"classes": ["sums", "rest"], **summarise(17, 20, 0.5)},
            {"classes": labels, **summarise(15, 30, 1 / 3)},
        ],
        "blinks": summarise(9, 10, 0.5),
    }
    model = Model("rhythm", "auto", list(NAMES), SFREQ, {}, {}, {}, validation)
    page = report(imagining([*labels, "blink"] * 2), model)
    assert page.tags.count("img") == 2 and page.text.count("chosen") == 1
    assert "Sums 2 20 % 8 80 % 0" in page.text
    assert "Sums, Rest 85 % 17 of 20; interval 62–97 %; chance 50 % chosen" in page.text
    assert "Blinks 90 % right when held out: 9 of 10" in page.text


def test_a_game_shows_its_counts_and_what_was_confused():
    recording = playing()
    recording.events += [Event("intent", 0, label="left_hand"), Event("intent", 25, label="rest")]
    recording.events.append(Event("pause", 40, 3))
    text = report(recording).text
    assert "3D Tetris 2 score: layers cleared 0 min 45 s of play 8.0 s median" in text
    assert "Left hand Right hand Blink Pieces Assists 3 3 1 2 1" in text
    assert "Rest 1 33 % 2 67 % 0" in text and "even noise" in text


def test_a_person_at_the_keyboard_has_a_score_but_no_accuracy():
    events = [event for event in playing(tetris=False).events if event.trial_type != "decision"]
    text = report(replace(playing(), events=events)).text
    assert "Free play" in text and "lower is better" in text and "from the keyboard" in text


@pytest.mark.parametrize("samples", [0, 1, 300])
def test_a_cut_off_run_says_that_it_is_too_short(samples):
    whole = imagining(HANDS)
    assert "too little usable signal" in report(replace(whole, data=whole.data[:, :samples])).text


class Lab:
    """A study whose recordings are made as they are read, and must be let go before the next."""

    def __init__(self, root, monkeypatch):
        self.study, self.protocol, self.plans, self.held = Study(root), load_protocol("imagery"), {}, []
        monkeypatch.setattr(entry, "read_recording", self.read)

    def read(self, path):
        assert all(earlier() is None for earlier in self.held)
        recording = playing(**self.plans[path])
        self.held = [weakref.ref(recording.data)]
        return recording

    def play(self, subject, day, simulated=False, **plan):
        run = self.study.new_run(subject, f"day{day}", self.protocol, mode="play", simulated=simulated)
        run.recording.touch()
        self.plans[run.recording] = {"seed": len(self.plans), **plan}

    def train(self, gain, missing=()):
        """A to C play Tetris and gain `gain` dB a day; D to F play the Screen Game."""
        rng = np.random.default_rng(0)
        for subject in "ABCDEF":
            own, tetris = rng.normal(3, 0.3), subject < "D"
            for day in [day for day in (1, 2, 3) if (subject, day) not in missing] * 2:
                fall = own + gain * day * tetris + rng.normal(0, 0.2)
                self.play(subject, day, tetris=tetris, fall=fall, score=int(rng.integers(5)))

    def text(self, subject=None):
        text = Page(overview_report(self.study.runs(subject), title="Study", folder=self.study.root)).text
        assert "unreadable" not in text
        return text


@pytest.fixture
def lab(tmp_path, monkeypatch):
    return Lab(tmp_path, monkeypatch)


@pytest.fixture
def undrawn(monkeypatch):
    for module in (days, groups):
        monkeypatch.setattr(module, "plot", lambda *_: None)


def p_after(text, start):
    return float(text.split(start, 1)[1].replace("< ", "").split()[3])


@pytest.mark.parametrize("gain", [0, 1.5])
def test_a_planted_difference_is_found_and_no_other(lab, undrawn, gain):
    lab.train(gain)
    text = lab.text()
    assert "3D Tetris A, B, C Screen Game D, E, F" in text
    assert text.count("Group × day") == 1  # of ERD: the two games' scores are never compared
    assert (p_after(text, "Group × day") < 0.05) == bool(gain)
    assert (p_after(text, "Day, within 3D Tetris") < 0.05) == bool(gain)
    assert p_after(text, "Day, within Screen Game") > 0.05
    assert ("1 from 2, 3; 2 from 3" in text) == bool(gain)


def test_listed_groups_and_missing_days(lab, undrawn):
    lab.train(1, missing=[("A", 2)])
    table = lab.study.root / "participants.tsv"
    table.write_text("participant_id\tGroup\nsub-A\tx\nsub-B\tx\nsub-D\tx\nC\ty\nsub-E\ty\nsub-F\tn/a\n")
    text = lab.text()
    assert "x A, B, D y C, E In no group F" in text
    assert "Left out for a missing day or too small a group: A." in text
    table.write_text("nonsense")
    assert "The groups cannot be compared" in lab.text()


def test_a_person_over_days_and_too_few_people(lab):
    for day, score in ((1, 1), (1, 2), (3, 5)):
        lab.play("A", day, score=score)
    lab.play("A", 3, simulated=True, score=99)
    lab.play("B", 1)
    text = lab.text()
    assert "1 day1 2 1.5 0 min 48 s 3 3 1 2 1 3 day3 1 5.0 0 min 48 s" in text
    assert "play simulated Score 99" in text
    assert "too little to test" in text and "Simulated runs are left out" in text


def test_a_resumed_calibration_has_one_erd_from_all_its_parts(lab, monkeypatch):
    first = lab.study.new_run("A", "day1", lab.protocol, mode="calibrate")
    last = lab.study.new_run("A", "day1", lab.protocol, mode="calibrate", continues=[first.folder.name])
    parts = {first.recording: imagining(HANDS * 2, fall=8), last.recording: imagining(HANDS * 2, fall=2)}
    for path in parts:
        path.touch()
    Model("rhythm", "auto", list(NAMES), SFREQ, {}, {}, {}).save(last.model("auto"))
    monkeypatch.setattr(entry, "read_recording", parts.get)
    earlier, whole = entry.read_entries([first, last])
    assert not earlier.erd and whole.erd["left_hand"] == pytest.approx(-5, abs=0.3)


@pytest.mark.parametrize("family", SECTIONS)
def test_a_labs_own_events_and_notes_break_no_section(family, monkeypatch):
    monkeypatch.setattr(plots.FigureCanvasAgg, "print_png", lambda *_, **__: None)
    recording = imagining(["hum", "sing"])
    recording.events += [
        Event("start", extra={"paradigm": "birds", "mode": "play"}),
        *(Event(kind, 4, label="owl") for kind in ("chirp", "offer", "course", "command", "meter", "piece")),
        *(Event("score", 5, extra={"score": score}) for score in (-3, "gold")),
        Event("decision", 6, label="hum"),
    ]
    validation = summarise(2, 2, 0.5) | {"notes": {"ranking": [3, 1], 7: None}}
    trained = Model(family, "mylab:Birds", list(NAMES), SFREQ, {}, {}, {}, validation)
    for model in (None, trained):
        text = Page(run_report([recording], title="Run", family=family, model=model)).text
        assert not [
            name for name in ("could not be made", "Tetris", "Screen Game", "Driving") if name in text
        ]


def test_pairs_are_measured_at_their_electrodes():
    pairs = describe_channels(["C4-CP4", "FC3-C3", "Cz-CPz", "Pz-Oz"])
    result = erd([replace(imagining(HANDS * 2), channels=pairs)])
    assert result.sites("right_hand") == ["FC3-C3"]
    assert result.at_sites("left_hand")[ALPHA] == pytest.approx(-6, abs=0.3)
