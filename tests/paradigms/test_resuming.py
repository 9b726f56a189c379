from itertools import count

import pytest

from bciloop.paradigms import load_protocol, rules_class
from bciloop.paradigms.rules import PAUSE, Frame
from bciloop.protocols.events import close_spans, of_type

TWO_BLOCKS = {"calibration.blocks": 2, "calibration.repeats": 1}


def rules(name, settings, done=0):
    protocol = load_protocol(name, {"calibration.rest": 1, **settings})
    return rules_class(protocol)(protocol, "calibrate", seed=3, done=done)


def events_of(rules, pause_at=None):
    events = []
    for frame in count():
        keys = [PAUSE] if pause_at and frame in (pause_at, pause_at + 1) else []
        view, new = rules.step(Frame(frame / 60, keys=keys))
        events += [event.at(frame / 60) for event in new]
        if view is None:
            break
    return close_spans(events)


def trials(events):
    return [(trial.trial, trial.label, trial.extra["block"]) for trial in of_type(events, "trial")]


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("speller", {"calibration.words": ["AB", "CD"], "calibration.rounds": 1}),
        ("mental-tasks", TWO_BLOCKS),
        ("tetris", TWO_BLOCKS),
        ("ssvep", {**TWO_BLOCKS, "calibration.idle_repeats": 1, "calibration.duration": 1}),
    ],
)
def test_only_the_instructions_and_the_trials_that_are_left_show(name, settings):
    whole = events_of(rules(name, settings))
    planned = trials(whole)
    assert rules(name, settings).rehearse() == len(planned)
    for done, breaks in ((1, 1), (len(planned) // 2, 0), (len(planned) - 1, 0)):
        events = events_of(rules(name, settings, done))
        assert trials(events) == planned[done:]
        assert len(of_type(events, "cue")) == len(planned) - done
        assert len(of_type(events, "break")) == breaks
        assert of_type(events, "instruction") == of_type(whole, "instruction")


def test_a_pause_does_not_change_the_order_that_a_resumed_run_finds():
    paused = events_of(rules("imagery", TWO_BLOCKS), pause_at=500)
    assert of_type(paused, "pause")
    labels = [trial.label for trial in of_type(paused, "trial")]
    assert [label for _, label, _ in trials(events_of(rules("imagery", TWO_BLOCKS, 6)))] == labels[6:]
