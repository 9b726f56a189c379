from itertools import pairwise

import pytest

from bciloop.paradigms import load_protocol, rules_class
from bciloop.paradigms.rules import Frame
from bciloop.paradigms.spelling_rules import View
from bciloop.protocols.errors import UserError
from bciloop.protocols.events import Event, of_type

RATE = 20
SHORT = {"calibration.words": ["AZ"], "calibration.rounds": 2, "play.rounds": 1, "timing.search": 0.2}
LAST_DISC = "Z_.,DEL"


def perform(name, mode, settings=None, *, answers=(), keys=None, done=0):
    """The views and events, with each trial's answer 0.3 s after its start."""
    protocol = load_protocol(name, SHORT | (settings or {}))
    rules = rules_class(protocol)(protocol, mode, seed=0, period=1 / RATE, done=done)
    views, markers, due, answers = [], [], {}, iter(answers)
    for frame in range(10_000):
        view, events = rules.step(Frame(frame / RATE, due.get(frame, ()), (keys or {}).get(frame, ())))
        markers += [event.at(frame / RATE) for event in events]
        for trial in of_type(events, "trial"):
            if label := next(answers, None):
                due[frame + 6] = [Event("decision", trial=trial.trial, label=label)]
        if view is None:
            return views, markers
        views.append(view)
    raise AssertionError("the run never ends")


def labels(markers):
    return [trial.label for trial in of_type(markers, "trial")]


def written(views):
    return views[-1].body


def test_hex_cues_the_disc_and_then_the_symbol():
    _, markers = perform("speller-hex", "calibrate")
    assert labels(markers) == ["ABCDE", "A", LAST_DISC, "Z"]
    assert of_type(markers, "trial")[3].choices == ("Z", "_", ".", ",", "DEL", "BACK")
    assert not of_type(markers, "feedback")


@pytest.mark.parametrize(("name", "gap"), [("speller-hex", 1), ("speller-rsvp", 4)])
def test_each_choice_flashes_once_a_round_as_marked_and_never_too_soon(name, gap):
    views, markers = perform(name, "calibrate", {"calibration.rounds": 20, "calibration.words": ["A"]})
    trial = of_type(markers, "trial")[0]
    flashes = [flash for flash in of_type(markers, "flash") if flash.trial == 1]
    for choice in trial.choices:
        places = [place for place, flash in enumerate(flashes) if flash.items == (choice,)]
        assert [place // len(trial.choices) for place in places] == list(range(20))
        assert min(later - place for place, later in pairwise(places)) > gap
    for flash in flashes:
        before, shown = views[round(flash.onset * RATE) - 1], views[round(flash.onset * RATE)]
        assert (before.lit, tuple(shown.labels[cell] for cell in shown.lit)) == ((), flash.items)


def test_a_wrong_disc_is_left_by_the_empty_one():
    views, markers = perform(
        "speller-hex", "play", {"play.text": "h"}, answers=["ABCDE", "BACK", "FGHIJ", "H"]
    )
    assert labels(markers) == ["FGHIJ", "BACK", "FGHIJ", "H"]
    assert written(views) == "H"


def test_going_back_cannot_go_on_for_ever():
    views, markers = perform("speller-hex", "play", {"play.text": "H"}, answers=["ABCDE", "BACK"] * 9)
    assert (len(labels(markers)), written(views)) == (6, "?")


@pytest.mark.parametrize(
    ("name", "answers"),
    [
        ("speller-hex", ["ABCDE", "A", "ABCDE", "B", LAST_DISC, "DEL", None, "FGHIJ", "H"]),
        ("speller-rsvp", ["A", "B", "DEL", None, "H"]),
    ],
)
def test_backspace_erases_in_free_spelling_and_copying_keeps_its_places(name, answers):
    views, markers = perform(name, "play", {"play.text": "", "play.selections": 5}, answers=answers)
    assert (written(views), set(labels(markers))) == ("AH", {None})
    views, _ = perform(name, "play", {"play.text": "ABCDE"}, answers=answers)
    assert written(views) == "AB??H"


def test_a_pause_at_any_moment_types_nothing_twice():
    settings, answers = {"play.text": "A", "timing.feedback": 0.2}, ["ABCDE", "A"]
    views, _ = perform("speller-hex", "play", settings, answers=answers)
    for frame in (frame for frame, view in enumerate(views) if isinstance(view, View)):
        keys = {frame: ["p"], frame + 9: ["p"]}
        _, trial_run = perform("speller-hex", "play", settings, answers=answers, keys=keys)
        cut = [end.trial for end in of_type(trial_run, "end") if end.extra.get("interrupted")]
        again = answers[: cut[0]] + answers[cut[0] - 1 :] if cut else answers
        paused, markers = perform("speller-hex", "play", settings, answers=again, keys=keys)
        assert written(paused) == "A"
        assert [event.label for event in of_type(markers, "feedback")] == answers


def test_a_hex_calibration_resumes_between_a_disc_and_its_symbol():
    _, markers = perform("speller-hex", "calibrate", done=1)
    assert labels(markers) == ["A", LAST_DISC, "Z"]


@pytest.mark.parametrize(
    ("name", "settings", "remedy"),
    [
        ("speller-hex", {"keys.symbols": "ABCDEFGHIJKLMNOPQRSTUVWXYZ_0123"}, "11 to 29"),
        ("speller-rsvp", {"keys.symbols": "AA"}, "use each once"),
        ("speller-rsvp", {"play.text": "R2"}, "holds 2"),
    ],
)
def test_bad_keys_are_explained(name, settings, remedy):
    with pytest.raises(UserError, match=remedy):
        load_protocol(name, settings)


def test_one_setting_leaves_the_layouts_other_defaults():
    protocol = load_protocol("speller-hex", {"calibration.rounds": 3, "flash.duration": 0.18})
    assert (protocol.calibration.words, protocol.flash.interval) == (["BRAIN", "WAVES", "QUICK"], 0.2)


def test_the_matrix_takes_rows_as_the_flickering_keys_do():
    spaced = [" ".join(row) for row in load_protocol("speller").keys.rows]
    assert load_protocol("speller", {"keys.rows": spaced}) == load_protocol("speller")
