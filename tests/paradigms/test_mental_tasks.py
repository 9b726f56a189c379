import json
import sys
import threading
from collections import Counter
from itertools import groupby
from types import SimpleNamespace

import numpy as np
import pytest
from PIL import Image

from bciloop.paradigms import load_protocol, restore_protocol
from bciloop.paradigms.cued.feedback import keyboard, menu, morse
from bciloop.paradigms.cued.rules import RULES
from bciloop.paradigms.cued.trials import TaskView
from bciloop.paradigms.rules import Frame
from bciloop.paradigms.sound import Beeper
from bciloop.protocols import UserError
from bciloop.protocols.events import Event, close_spans, of_type
from bciloop.protocols.files import to_toml

RATE = 4
PROTOCOLS = ("mental-tasks", "switch", "morse", "menu", "faradji2019", "huan2004", "mobiny")
PAIR = ("cube", "subtraction")


def perform(protocol, mode="calibrate", classes=PAIR, decoder=lambda time, markers: (), keys=None):
    """Each view with its seconds, and the events. `decoder` is given the markers so far."""
    rules = RULES(protocol, mode, seed=0, period=1 / RATE, classes=classes)
    views, markers = [], []
    for time in np.arange(0, 5000, 1 / RATE):
        view, events = rules.step(Frame(time, decoder(time, markers), (keys or {}).get(time, ())))
        markers += [event.at(time) for event in events]
        if view is None:
            return [(view, len(list(run)) / RATE) for view, run in groupby(views)], close_spans(markers)
        views.append(view)
    raise AssertionError("the run never ends")


def trial_views(views):
    return [(view, seconds) for view, seconds in views if isinstance(view, TaskView)]


def test_faradji2019_has_the_papers_epochs():
    views, events = perform(load_protocol("faradji2019"))
    trials = of_type(events, "trial")
    assert set(Counter((trial.extra["block"], trial.label) for trial in trials).values()) == {5}
    assert len(trials) == 120
    epoch = trial_views(views)[5:8]
    assert [(view.text, seconds) for view, seconds in epoch] == [("", 4), ("", 11), ("STOP", 2.5)]
    breaks = [seconds for view, seconds in trial_views(views) if view.text == "Break"]
    assert 12.5 <= min(breaks) < 13 < 17 < max(breaks) <= 17.5
    assert {trial.duration for trial in trials} == {10}
    sums = [trial.extra["problem"] for trial in trials if trial.label == "multiplication"]
    assert len(set(sums)) == 30
    assert sums == [view.problem for view, _ in trial_views(views) if view.problem and "problem" in view.show]


def test_huan2004_shows_a_new_figure_for_30_s_and_then_removes_it():
    views, events = perform(load_protocol("huan2004", {"phases.task.show": "cross,problem"}))
    trials = of_type(events, "trial")
    assert list(Counter((trial.label, trial.duration) for trial in trials).values()) == [10] * 5
    figures = [(view.problem, span) for view, span in trial_views(views) if view.label == "rotation"]
    posed = [trial.extra["problem"] for trial in trials if trial.label == "rotation"]
    assert [figure for figure in figures if figure[0]] == [(figure, 30) for figure in posed]
    assert len(set(posed)) == 10


def test_mobiny_has_ten_second_trials_with_a_beep_and_a_brief_picture():
    protocol = load_protocol("mobiny")
    views, events = perform(protocol)
    assert len({protocol.task(label).picture_file for label in protocol.calibration.tasks} - {None}) == 12
    assert [(view.show[:1], view.beep, seconds) for view, seconds in trial_views(views)[12:17]] == [
        (("cross",), False, 2),
        (("cross",), True, 1),
        (("picture",), False, 1.25),
        (("cross",), False, 3.75),
        ((), False, 2),
    ]
    trials, beeps = of_type(events, "trial"), of_type(events, "beep")
    assert [trial.onset - beep.onset for trial, beep in zip(trials, beeps, strict=True)] == [1] * 360


def test_a_lab_adds_a_task_with_its_own_picture_and_prompts(tmp_path):
    Image.new("RGB", (8, 8)).save(picture := tmp_path / "map.png")
    (path := tmp_path / "walk.toml").write_text(f"""
        extends = "mental-tasks"
        tasks.walk = {{ name = "Walk", picture = '{picture}', prompts = ["Home", "School", "Park"] }}
        calibration = {{ tasks = ["walk", "rest"], repeats = 3, blocks = 2 }}
    """)
    (protocol := load_protocol(path)).check_files()
    posed = [cue.extra["problem"] for cue in of_type(perform(protocol)[1], "cue") if cue.label == "walk"]
    assert sorted(posed[:3]) == sorted(posed[3:]) == ["Home", "Park", "School"]


@pytest.mark.parametrize("name", PROTOCOLS)
def test_protocols_print_as_they_load_and_their_demos_take_under_three_minutes(name, tmp_path):
    protocol = load_protocol(name)
    (path := tmp_path / "copy.toml").write_text(to_toml(protocol), encoding="utf-8")
    assert load_protocol(path) == protocol == restore_protocol(protocol.model_dump(mode="json"))
    short = load_protocol(name, short=True)
    assert sum(span for _, span in perform(short, "play")[0]) < 130  # they calibrate on the virtual clock


def answering(wrong=(), confidence=0.95):
    """A decoder that is right but on the trials numbered in `wrong`, and picks the first choice if lost."""

    def decoder(time, markers):
        if not markers or markers[-1].trial_type != "end" or not markers[-1].trial:
            return ()
        trial = of_type(markers, "trial")[-1]
        label = next(
            one for one in trial.choices if (one == trial.label) != (trial.trial in wrong) or not trial.label
        )
        return [Event("decision", trial=trial.trial, label=label, confidence=confidence)]

    return decoder


def labels(events, trial_type):
    return [event.label for event in of_type(events, trial_type)]


def test_morse_with_a_third_task_for_the_gap_is_plain_morse():
    _, events = perform(
        load_protocol("morse", {"play.text": "so"}), "play", ("rest", *PAIR, "feet"), answering()
    )
    assert labels(events, "command") == ["cube"] * 3 + ["feet"] + ["subtraction"] * 3 + ["feet"]
    assert of_type(events, "feedback")[-1].extra["text"] == "SO"


def test_two_tasks_reach_every_symbol_once():
    assert sorted(morse.tree(PAIR).symbols) == sorted(morse.CODES)


def test_a_wrong_letter_is_deleted_even_across_a_pause():
    protocol = load_protocol("morse", {"play.text": "E"})
    views, events = perform(protocol, "play", PAIR, answering({1}), keys={30: ["p"], 32: ["p"]})
    assert labels(events, "feedback") == ["T", "<", "E"]
    assert views[-1][0].title == "Well done"


@pytest.mark.parametrize(("confidence", "trials"), [(0.95, 2), (0.8, 4), (0.55, 6)])
def test_an_unsure_choice_is_asked_again(confidence, trials):
    _, events = perform(load_protocol("morse", {"play.text": "E"}), "play", PAIR, answering((), confidence))
    assert (len(of_type(events, "trial")), labels(events, "feedback")) == (trials, ["E"])


def test_mental_tasks_plays_morse_with_two_tasks_and_the_menu_with_more():
    protocol = load_protocol("mental-tasks")
    _, events = perform(protocol, "play", (*PAIR, "rest"), answering())
    assert labels(events, "feedback") == ["H", "I"]
    assert set(labels(events, "command")) == set(PAIR)
    _, events = perform(protocol, "play", (*PAIR, "feet"), answering({1}))
    assert labels(events, "feedback")[1:] == ["<", "Water", "Music", "Yes"]


@pytest.mark.parametrize("tasks", [2, 3, 5, 12, 20])
def test_a_menu_holds_every_item_in_order(tasks):
    items = tuple("abcdefghijkl")
    assert menu.tree(items, [str(number) for number in range(tasks)]).symbols == items


def pressing(delay, *, stray=()):
    """A switch that fires `delay` seconds after the wanted key lights up, and at the `stray` times."""

    def decoder(time, markers):
        offers = [offer for offer in of_type(markers, "offer") if offer.onset == time - delay]
        meant = any(offer.label in json.loads(offer.extra["groups"])["cube"] for offer in offers)
        return [Event("decision", label="cube")] if meant or time in stray else []

    return decoder


@pytest.mark.parametrize("delay", [2, 4.5])
def test_the_keyboard_types_even_when_a_press_comes_just_after_the_light_has_moved(delay):
    _, events = perform(
        load_protocol("switch", {"play.text": "a f?"}), "play", ("cube", "rest"), pressing(delay)
    )
    assert labels(events, "feedback") == ["A", "_", "F", "?"]
    assert len(of_type(events, "command")) == 8


@pytest.mark.parametrize(("stray", "written"), [((4, 5), "HI"), ((4, 8), "_<HI")])
def test_a_wrong_row_times_out_and_a_wrong_key_is_deleted(stray, written):
    _, events = perform(load_protocol("switch"), "play", ("cube", "rest"), pressing(2, stray=stray))
    assert of_type(events, "command")[0].items == tuple("_EANDF")
    assert "".join(labels(events, "feedback")) == written


def test_without_a_press_the_keyboard_ends_when_the_time_is_up():
    views, _ = perform(load_protocol("switch", {"play.duration": 30}), "play", ("cube", "rest"))
    assert 30 <= sum(seconds for view, seconds in views if isinstance(view, keyboard.View)) <= 35
    assert views[-1][0].title == "Time is up"


@pytest.mark.parametrize(
    ("name", "key", "value", "remedy"),
    [
        ("morse", "play.text", "R2", "Morse cannot write"),
        ("switch", "play.text", "É", "keyboard cannot write"),
        ("switch", "keys.rows", "HI,AB", "include <"),
        ("menu", "play.items", "Tea,Tea", "different items"),
        ("menu", "play.items", "Tea,Coffee", "not in play.items"),
        ("menu", "tasks.cube.problem", "division", "multiplication"),
    ],
)
def test_bad_settings_come_with_a_remedy(name, key, value, remedy):
    with pytest.raises(UserError, match=remedy):
        load_protocol(name, {key: value})


def test_without_a_sound_device_there_is_one_warning(monkeypatch, caplog):
    monkeypatch.setitem(sys.modules, "sounddevice", None)
    Beeper().beep()
    assert caplog.text.count("without its beeps") == 1


def test_a_beep_does_not_wait_for_the_device(monkeypatch):
    free, played, tones = threading.Event(), threading.Event(), []
    stream = SimpleNamespace(samplerate=8000, start=lambda: free.wait(5), write=tones.append, stop=played.set)
    monkeypatch.setitem(sys.modules, "sounddevice", SimpleNamespace(OutputStream=lambda **_: stream))
    Beeper().beep()
    assert not tones
    free.set()
    assert played.wait(5)
    assert np.fft.rfftfreq(800, 1 / 8000)[np.abs(np.fft.rfft(tones[0])).argmax()] == 1000
