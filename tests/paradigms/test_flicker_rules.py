import re
from collections import Counter
from itertools import combinations

import numpy as np
import pytest

from bciloop.paradigms import load_protocol, rules_class
from bciloop.paradigms.flicker.codes import make_codes
from bciloop.paradigms.rules import WARNING, Frame, Message
from bciloop.protocols import UserError
from bciloop.protocols.events import INTERRUPTED, Event, close_spans, of_type

NAMES = ["ssvep", "ssvep-12", "ssvep-40", "ssvep-high", "cvep"]
RATES = [59.94, 60, 75, 120, 144, 240]
BRIEF = {"calibration.duration": 0.2, "calibration.rest": 0.1, "timing.search": 0.1, "play.duration": 1}


def perform(protocol, mode, *, keys=None, answers=(), heard=None, attended=False, late=None):
    """Each frame's view, and the events. An answer comes half a second into its trial."""
    rules = rules_class(protocol)(protocol, mode, seed=0, attended=attended)
    views, markers, due, answers, flip = [], [], dict(heard or {}), iter(answers), -1
    for frame in range(100_000):
        view, events = rules.step(
            Frame((flip + 1) / 60, due.get(frame, ()), (keys or {}).get(frame, ()), flip / 60)
        )
        flip += 1 + (frame == late)
        markers += [event.at(flip / 60) for event in events]
        for trial in of_type(events, "trial"):
            if label := next(answers, None):
                due[frame + 30] = [Event("decision", trial=trial.trial, label=label)]
        if view is None:
            return views, close_spans(markers)
        views.append(view)
    raise AssertionError("the run never ends")


def flickers(view):
    return bool(getattr(view, "luminances", ()) or getattr(view, "lit", ()))


def texts(events):
    return [event.extra["text"] for event in of_type(events, "feedback")]


def suggestion(error):
    return dict([re.search(r"set (\S+)=(\S+)\.$", str(error.value)).groups()])


@pytest.mark.parametrize("rate", RATES)
@pytest.mark.parametrize("name", NAMES)
def test_built_in_sets_pass_wherever_they_can_be_shown(name, rate):
    for mains in (50, 60):
        protocol = load_protocol(name, {"flicker.mains": mains})
        if name == "ssvep-high" and rate < 75:
            with pytest.raises(UserError, match="cannot show 35 Hz") as error:
                protocol.check_screen(rate, True, True)
            protocol = load_protocol(name, {"flicker.mains": mains} | suggestion(error))
        protocol.check_screen(rate, True, True)


@pytest.mark.parametrize(
    ("frequencies", "problem"),
    [
        ("9,9.05,11,13", "9.05 Hz collides with 9 Hz"),
        ("7,9,11,14", "14 Hz collides with twice 7 Hz"),
        ("21,9,11,7", "21 Hz collides with three times 7 Hz"),
        ("7,9,11,50", ", 50 Hz collides with the 50 Hz mains"),
        ("7,9,11,25", "twice 25 Hz collides with the 50 Hz mains"),
    ],
)
def test_collisions_are_refused_with_a_set_that_works(frequencies, problem):
    with pytest.raises(UserError, match=problem) as error:
        load_protocol("ssvep", {"flicker.frequencies": frequencies})
    load_protocol("ssvep", suggestion(error)).check_screen(60, True, True)


@pytest.mark.parametrize(
    ("name", "settings", "problem"),
    [
        ("ssvep", {"flicker.frequencies": "7,9"}, "4 keys but 2 flicker.frequencies"),
        ("ssvep", {"flicker.phases": "0"}, "4 keys but 1 flicker.phases"),
        ("ssvep", {"keys.rows": "a a,b c"}, "repeats a label"),
        ("ssvep", {"play.text": "left jump"}, "holds jump"),
        ("cvep", {"code.length": 31}, "serve 15 keys, not 28"),
        ("cvep", {"decoder.self_paced": True}, "only within trials"),
    ],
)
def test_bad_settings_are_refused(name, settings, problem):
    with pytest.raises(UserError, match=problem):
        load_protocol(name, settings)


def test_a_code_faster_than_the_screen_is_refused():
    with pytest.raises(UserError, match="120 bits a second") as error:
        load_protocol("cvep", {"code.bit_rate": 120}).check_screen(59.94, True, False)
    assert suggestion(error) == {"code.bit_rate": "60"}


def test_only_a_real_participant_needs_vsync_and_a_fast_screen(caplog):
    with pytest.raises(UserError, match="vsync") as error:
        load_protocol("ssvep").check_screen(60, False, True)
    assert "flicker.allow_no_vsync" in str(error.value)
    load_protocol("ssvep", {"flicker.allow_no_vsync": True}).check_screen(60, False, True)
    load_protocol("ssvep").check_screen(60, False, False)
    load_protocol("ssvep-high").check_screen(60, True, False)
    assert "would be refused" in caplog.text


@pytest.mark.parametrize(("length", "peak"), [(31, 9), (63, 17), (127, 17)])
def test_codes_have_their_known_correlations(length, peak):
    def signs(kind):
        return [2 * np.array(list(code), int) - 1 for code in make_codes(kind, length, 12, False)]

    assert {one @ other for one, other in combinations(signs("m-sequence"), 2)} == {-1}
    pairs = combinations(signs("gold"), 2)
    assert {one @ np.roll(other, lag) for one, other in pairs for lag in range(9)} == {-peak, -1, peak - 2}
    for code in make_codes("gold", length, 12, True):
        assert len(code) == 2 * length and "000" not in code and "111" not in code


def test_calibration_cues_every_key_and_rest_with_the_targets_columns():
    protocol = load_protocol("ssvep", BRIEF)
    views, events = perform(protocol, "calibrate")
    trials = of_type(events, "trial")
    assert Counter(trial.label for trial in trials) == {"rest": 16} | dict.fromkeys(protocol.keys.labels, 8)
    assert sum(map(flickers, views)) == 48 * 12
    columns = {trial.label: (trial.extra.get("frequency"), trial.extra.get("phase")) for trial in trials}
    assert (columns["left"], columns["rest"]) == (pytest.approx((7.4, np.pi / 2)), (None, None))
    assert "rest" in trials[0].choices and not of_type(events, "BAD_frames")


def test_free_spelling_stops_at_each_decision_and_erases():
    protocol = load_protocol("ssvep-40", BRIEF | {"play.text": "", "play.selections": 4})
    _, events = perform(protocol, "play", answers=["H", "X", "DEL", "I"])
    assert texts(events) == ["H", "HX", "H", "HI"]
    assert [(trial.label, round(trial.duration, 6)) for trial in of_type(events, "trial")] == [
        (None, 0.5)
    ] * 4


def test_rest_is_no_command_and_copying_goes_on_without_an_answer():
    protocol = load_protocol("ssvep", BRIEF | {"play.text": "left rest back right"})
    _, events = perform(protocol, "play", answers=["left", "rest", None, "back"])
    assert [event.label for event in of_type(events, "command")] == ["left", "back"]
    assert texts(events)[-1] == "left rest ? back"


def test_self_paced_play_flickers_without_a_break():
    protocol = load_protocol("ssvep", BRIEF | {"play.text": "left rest back", "decoder.self_paced": True})
    heard = {200: [Event("decision", label="left")], 290: [Event("decision", label="back")]}
    views, events = perform(protocol, "play", heard=heard)
    assert texts(events)[-1] == "left rest back"
    assert all(map(flickers, views[186:320])) and len(of_type(events, "trial")) == 1


def test_phase_counts_from_the_first_flip_even_if_that_is_late():
    protocol = load_protocol("ssvep-12", BRIEF | {"play.text": "1"})
    views, _ = perform(protocol, "play")
    first = next(frame for frame, view in enumerate(views) if flickers(view))
    delayed, events = perform(protocol, "play", late=first)
    assert delayed[first : first + 60] == views[first : first + 60]
    assert not of_type(events, "BAD_frames")
    assert of_type(perform(protocol, "play", late=first + 59)[1], "BAD_frames")


def test_a_pause_during_feedback_does_not_type_twice():
    protocol = load_protocol("ssvep-40", BRIEF | {"play.text": "HI"})
    views, events = perform(protocol, "play", answers="HI", keys={225: ["p"], 230: ["p"]})
    assert views[224].chosen == "H"
    assert texts(events) == ["H", "HI"]


@pytest.mark.parametrize("name", ["ssvep", "cvep", "speller", "cheng2017"])
def test_nothing_flashes_until_the_warning_is_accepted(name):
    keys = {0: ["y"], 5: ["space"], 10: ["return"], 300: ["y"], 301: ["space"], 600: ["escape"]}
    views, events = perform(load_protocol(name), "calibrate", attended=True, keys=keys)
    assert views[:300] == [WARNING] * 300 and any(map(flickers, views))
    assert [event.onset for event in of_type(events, "warning_accepted")] == [5]


def test_a_participants_pause_outlasts_the_supervisors():
    keys = {250: ["p"], 260: ["suspend"], 270: ["resume"], 500: ["escape"]}
    views, events = perform(load_protocol("ssvep"), "calibrate", keys=keys)
    assert flickers(views[249]) and all(isinstance(view, Message) for view in views[250:])
    assert of_type(events, INTERRUPTED)


@pytest.mark.parametrize("name", NAMES)
def test_a_demo_is_short_even_if_no_trial_stops_early(name):
    protocol = load_protocol(name, short=True)
    each = protocol.timing.search + protocol.play.duration + protocol.timing.feedback
    assert 0 < len(protocol.spell(protocol.play.text)) * each < 90
