from collections import Counter
from itertools import count

import numpy as np
import pytest

from bciloop.paradigms import load_protocol, rules_class
from bciloop.paradigms.hybrid.rules import View
from bciloop.paradigms.rules import PAUSE, Frame
from bciloop.protocols import UserError
from bciloop.protocols.events import INTERRUPTED, Event, close_spans, of_type


def perform(mode, rate=60, pause_at=-9):
    """Two trials of each task. The decoder always says `top`, 0.4 s after a trial."""
    protocol = load_protocol("hybrid", {mode: {"blocks": 1, "repeats": 2}})
    rules = rules_class(protocol)(
        protocol, "play" if mode == "play" else "calibrate", seed=0, period=1 / rate
    )
    views, markers, due = [], [], {}
    for frame in count():
        keys = [PAUSE] * (frame in (pause_at, pause_at + 1))
        view, events = rules.step(Frame(frame / rate, due.get(frame, ()), keys))
        markers += [event.at(frame / rate) for event in events]
        for end in of_type(events, "end"):
            due[frame + round(0.4 * rate)] = [Event("decision", trial=end.trial, label="top")]
        if view is None:
            break
        views.append(view)
    return views, close_spans(markers)


@pytest.mark.parametrize(("mode", "rate"), [("calibration", 60), ("play", 144)])
def test_the_papers_timing(mode, rate):
    views, events = perform(mode, rate)
    trials, flashes = of_type(events, "trial"), of_type(events, "flash")[:32]
    assert Counter(trial.label for trial in trials) == {"top": 2, "right_hand": 2}
    assert np.diff([trial.onset for trial in trials]) == pytest.approx(12)
    assert [trial.duration for trial in trials] == pytest.approx([4] * 4)
    assert sum(isinstance(view, View) and view.cross for view in views) == 4 * 1.75 * rate
    onsets = [flash.onset - trials[0].onset for flash in flashes]
    assert onsets == pytest.approx(0.12 * np.arange(32), abs=0.51 / rate)
    assert list(Counter(flash.items for flash in flashes).values()) == [4] * 8
    assert len(of_type(events, "feedback")) == 4 * (mode == "play")


def test_a_pause_repeats_the_trial_and_the_score_counts_it_once():
    views, events = perform("play", pause_at=8 * 60)
    (cut,), trials = of_type(events, INTERRUPTED), of_type(events, "trial")
    assert (len(trials), trials[0].label) == (4, cut.label)
    assert views[-1].body.startswith("2 of 4")


def test_flashes_must_fit_the_arrow():
    with pytest.raises(UserError, match="outlasts the arrow"):
        load_protocol("hybrid", {"play.rounds": 5})
