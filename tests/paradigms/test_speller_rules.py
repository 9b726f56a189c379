from collections import Counter
from itertools import pairwise

import numpy as np
import pytest

from bciloop.paradigms import load_protocol
from bciloop.paradigms.rules import DECISION_TIMEOUT, Frame, Message
from bciloop.paradigms.speller.groups import flash_groups
from bciloop.paradigms.speller.rules import SpellerRules
from bciloop.paradigms.spelling_rules import View
from bciloop.protocols.events import INTERRUPTED, Event, close_spans, of_type

SHORT = {"calibration.words": ["AB"], "calibration.rounds": 2, "play.rounds": 3}


def perform(protocol, mode, *, rate=60.0, keys=None, answers=(), seed=0, attended=False):
    """Each frame's view, and the events. A trial's answer comes 0.5 s after its second round begins."""
    rules = SpellerRules(protocol, mode, seed=seed, period=1 / rate, attended=attended)
    views, markers, due, answers = [], [], {}, iter(answers)
    flashed = Counter()
    for frame in range(100_000):
        view, events = rules.step(Frame(frame / rate, due.get(frame, ()), (keys or {}).get(frame, ())))
        markers += [event.at(frame / rate) for event in events]
        for flash in of_type(events, "flash"):
            flashed[flash.trial] += 1
            if flashed[flash.trial] == 13:
                label = next(answers, None)
                decision = Event("decision", trial=flash.trial, label=label)
                due[frame + round(rate / 2)] = [decision] if label else []
        if view is None:
            return views, markers
        views.append(view)
    raise AssertionError("the run never ends")


def speller(**settings):
    return load_protocol(
        "speller", SHORT | {key.replace("__", "."): value for key, value in settings.items()}
    )


def frame_of(event):
    return round(event.onset * 60)


def test_chengs_groups_are_the_papers():
    groups = flash_groups("cheng", 6, 6)
    assert [len(group) for group in groups] == [7, 7, 7, 7, 7, 7, 4, 5, 6, 6, 5, 4]
    pairs = [tuple(number for number, group in enumerate(groups, 1) if cell in group) for cell in range(36)]
    assert len(set(pairs)) == 36
    assert [pairs[cell] for cell in (0, 6, 27, 33, 35)] == [(1, 4), (2, 10), (1, 10), (3, 12), (6, 9)]


def test_rows_and_columns_of_an_oblong_grid():
    assert flash_groups("rows-columns", 2, 3) == [(0, 3), (1, 4), (2, 5), (0, 1, 2), (3, 4, 5)]


@pytest.mark.parametrize(("rate", "on", "apart"), [(60, 6, 9), (59.94, 6, 9), (144, 14, 22), (30, 3, 4)])
def test_flashes_last_whole_frames_and_fill_the_announced_trial(rate, on, apart):
    views, markers = perform(speller(flash__interval=0.1499), "calibrate", rate=rate)
    flashes = [flash for flash in of_type(markers, "flash") if flash.trial == 1]
    starts = [round(flash.onset * rate) for flash in flashes]
    assert np.diff(starts).tolist() == [apart] * 23
    for flash, start in zip(flashes, starts, strict=True):
        lit = [tuple(view.labels[cell] for cell in view.lit) for view in views[start - 1 : start + apart]]
        assert lit == [()] + [flash.items] * on + [()] * (apart - on)
        assert flash.duration == pytest.approx(on / rate, abs=1e-6)
    announced, actual = (of_type(events, "trial")[0] for events in (markers, close_spans(markers)))
    assert announced.duration == pytest.approx(actual.duration)


def test_each_round_lights_each_symbol_twice_and_no_group_twice_running():
    protocol = speller(calibration__words=["A"], calibration__rounds=40)
    flashes = of_type(perform(protocol, "calibrate")[1], "flash")
    for number in range(1, 41):
        lit = Counter(item for flash in flashes if flash.extra["round"] == number for item in flash.items)
        assert lit == dict.fromkeys(protocol.keys.symbols, 2)
    assert all(first.items != second.items for first, second in pairwise(flashes))


def test_the_seed_decides_the_order():
    first, again, other = (perform(speller(), "calibrate", seed=seed)[1] for seed in (1, 1, 2))
    assert first == again != other


def test_cheng2017_calibrates_with_the_papers_timing():
    views, markers = perform(load_protocol("cheng2017"), "calibrate")
    events = close_spans(markers)
    trials, flashes = of_type(events, "trial"), of_type(events, "flash")
    assert [trial.duration for trial in trials] == pytest.approx([16 * 3.0] * 15)
    assert [flash.duration for flash in flashes] == pytest.approx([0.1] * 15 * 16 * 12)
    assert np.diff([flash.onset for flash in flashes[:192]]) == pytest.approx(0.25)
    assert [rest.duration for rest in of_type(events, "break")] == pytest.approx([180, 180])
    pauses = [later.onset - earlier.end for earlier, later in pairwise(trials)]
    assert pauses == pytest.approx(([4] * 4 + [184]) * 2 + [4] * 4)
    assert all(view.typed is None for view in views if isinstance(view, View))


def test_cheng2017_plays_with_four_seconds_between_letters_feedback_included():
    protocol = load_protocol("cheng2017")
    assert (len(protocol.play.text), protocol.play.rounds, protocol.decoder.stop) == (36, 16, "agreement")
    trials = of_type(close_spans(perform(protocol, "play", answers=protocol.play.text)[1]), "trial")
    assert [later.onset - earlier.end for earlier, later in pairwise(trials)] == pytest.approx([4] * 35)


def test_a_decision_stops_the_flashing_and_is_shown_right_or_wrong():
    views, markers = perform(speller(play__text="h i"), "play", answers="H_J")
    assert [trial.label for trial in of_type(markers, "trial")] == ["H", "_", "I"]
    assert Counter(flash.trial for flash in of_type(markers, "flash")) == {1: 16, 2: 16, 3: 16}
    shown = [views[frame_of(feedback)] for feedback in of_type(markers, "feedback")]
    assert [(view.labels[view.chosen], view.typed) for view in shown] == [
        ("H", "H"),
        ("_", "H_"),
        ("J", "H_J"),
    ]


def test_a_silent_decoder_costs_one_letter():
    views, markers = perform(speller(play__text="HI"), "play", answers=[None, "I"])
    assert views[-1].body == "?I"
    waited = of_type(markers, "cue")[1].onset - of_type(close_spans(markers), "trial")[0].end
    assert waited == pytest.approx(DECISION_TIMEOUT)


def test_free_spelling_erases_with_backspace():
    answers = ["DEL", "H", "X", "DEL", "I"]
    views, markers = perform(speller(play__text="", play__selections=5), "play", answers=answers)
    assert [event.extra["text"] for event in of_type(markers, "feedback")] == ["", "H", "HX", "H", "HI"]
    for trial in of_type(markers, "trial"):
        assert trial.label is None and "DEL" in trial.choices and "9" not in trial.choices
    assert all(view.cue is None for view in views if isinstance(view, View))


def test_a_pause_marks_the_trial_and_repeats_its_letter():
    views, markers = perform(speller(), "calibrate", keys={400: ["p"], 520: ["space"]})
    events = close_spans(markers)
    assert [(event.label, round(event.end * 60)) for event in of_type(events, INTERRUPTED)] == [("A", 400)]
    assert [(trial.trial, trial.label) for trial in of_type(events, "trial")] == [(2, "A"), (3, "B")]
    assert [pause.duration for pause in of_type(events, "pause")] == pytest.approx([2])
    assert {view.title for view in views[400:520]} == {"Paused"}


def test_a_pause_during_feedback_types_the_letter_once():
    protocol = speller(play__text="HI")
    shown = frame_of(of_type(perform(protocol, "play", answers="HI")[1], "feedback")[0])
    views, _ = perform(protocol, "play", answers="HI", keys={shown + 5: ["p"], shown + 9: ["p"]})
    assert views[-1].body == "HI"


@pytest.mark.parametrize("keys", [{}, {380: ["p"]}], ids=["flashing", "paused"])
def test_escape_ends_the_run_at_once(keys):
    views, markers = perform(speller(), "calibrate", keys={**keys, 400: ["escape"]})
    kinds = Counter(event.trial_type for event in close_spans(markers))
    assert (len(views), kinds["quit"], kinds[INTERRUPTED], kinds["trial"]) == (400, 1, 1, 0)


def test_instructions_wait_for_the_space_bar():
    views, _ = perform(speller(), "calibrate", attended=True, keys={1: ["y"], 900: ["space"]})
    assert all(isinstance(view, Message) for view in views[:900])
    assert views[900].cue == 0
