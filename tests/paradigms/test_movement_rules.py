import numpy as np
import pytest

from bciloop.paradigms import load_protocol, rules_class
from bciloop.paradigms.rules import PAUSE, Frame
from bciloop.paradigms.words.game import Game
from bciloop.protocols.errors import UserError
from bciloop.protocols.events import INTERRUPTED, Event, close_spans, of_type
from bciloop.protocols.letters import Board, dictionary

PERIOD = 0.05
FLEXION, WORDS = "fatourechi2008", "fatourechi2008-words"


def perform(name, mode, plan, settings=None, heard=None, keys=None):
    """`heard` and `keys` are by whole seconds."""
    section = "calibration" if mode == "calibrate" else "play"
    plan = {
        f"{section}.{key}": value for key, value in {"blocks": 1, "idle_runs": 0, "rest": 0, **plan}.items()
    }
    protocol = load_protocol(name, plan | (settings or {}))
    rules, views, events = rules_class(protocol)(protocol, mode, seed=0, period=PERIOD), [], []
    while not views or views[-1] is not None:
        now = round(len(views) * PERIOD, 6)
        came = [Event(kind, label="movement")] if (kind := (heard or {}).get(now)) else []
        view, emitted = rules.step(Frame(now, came, (keys or {}).get(now, ())))
        views.append(view)
        events += [event.at(now) for event in emitted]
    return views, close_spans(events)


def test_cues_and_ball_counting_follow_the_thesis():
    views, events = perform(
        FLEXION, "calibrate", {"blocks": 2, "trials": 4, "idle_runs": 1, "idle_duration": 30}
    )
    trials, cues = of_type(events, "trial"), of_type(events, "cue")
    assert [trial.label for trial in trials] == ["movement"] * 4 + ["rest"] + ["movement"] * 4
    assert all(7 - PERIOD <= gap <= 10 + PERIOD for gap in np.diff([cue.onset for cue in cues[:4]]))
    assert sum(getattr(view, "cue", False) for view in views) * PERIOD == pytest.approx(8 * 0.25)
    assert not of_type(events, "response")
    bounces = [event.onset for event in of_type(events, "bounce")]
    assert all(2 - PERIOD <= gap <= 4 + PERIOD for gap in np.diff(bounces))
    assert all(np.abs(views[round(onset / PERIOD)].ball).max() == 1 for onset in bounces)
    assert f"Bounces: {len(bounces)}" in [event.extra["text"] for event in of_type(events, "instruction")]


def test_with_no_switch_the_onset_is_a_second_after_the_cue():
    _, events = perform(FLEXION, "calibrate", {"trials": 3}, {"switch.source": "none"})
    due = [cue.onset + 1 for cue in of_type(events, "cue")]
    assert [event.onset for event in of_type(events, "response")] == pytest.approx(due)


def test_a_detection_shows_and_a_press_does_not():
    views, events = perform(FLEXION, "play", {"trials": 1}, heard={5: "response", 7: "decision"})
    assert [event.onset for event in of_type(events, "feedback")] == [7]
    shown = [number * PERIOD for number, view in enumerate(views) if getattr(view, "detected", False)]
    assert (shown[0], len(shown)) == (pytest.approx(7), 12)


@pytest.mark.parametrize(("mode", "moved"), [("calibrate", 5), ("play", 7)])
def test_the_switch_moves_the_letter_in_calibration_and_the_decoder_in_play(mode, moved):
    _, events = perform(WORDS, mode, {"duration": 10}, heard={5: "response", 7: "decision"})
    places = [(event.onset, event.extra["column"], event.extra["row"]) for event in of_type(events, "letter")]
    assert places[:3] == [(3, 0, 0), (moved, 1, 0), (pytest.approx(7.5, abs=0.06), 1, 1)]


def test_a_burst_of_detections_is_one_step():
    _, events = perform(WORDS, "play", {"duration": 10}, heard=dict.fromkeys((5, 5.25, 5.5, 7), "decision"))
    assert [event.onset for event in of_type(events, "command")] == [5, 7]


def test_a_pause_spoils_only_its_stretch_and_the_game_goes_on():
    _, events = perform(WORDS, "calibrate", {"duration": 90}, keys={45: [PAUSE], 50: [PAUSE]})
    assert [round(event.duration) for event in of_type(events, "trial")] == [30, 30, 30]
    assert [round(event.duration) for event in of_type(events, INTERRUPTED)] == [12]
    letters = of_type(events, "letter")
    before = sum(event.onset < 45 for event in letters)
    assert letters[before].extra == letters[before - 1].extra


def test_rude_words_are_no_words():
    words = dictionary("en").words
    assert {"SHIP", "CLASS"} <= words
    assert not {"SHIT", "ASS"} & words


def test_a_watched_game_plays_itself_for_nobodys_points():
    plan = {"duration": 5, "idle_runs": 1, "idle_duration": 240}
    _, events = perform(WORDS, "calibrate", plan, heard={20: "response"})
    assert of_type(events, "word")
    assert not of_type(events, "command")
    assert [event.extra["score"] for event in of_type(events, "score")] == [0]


def test_words_vanish_longest_first_and_what_sinks_can_make_another():
    game = Game(load_protocol(WORDS).game, np.random.default_rng(0), lambda event: None)
    assert sum(letter != "." for letter in "".join(game.board.rows)) == 24
    assert game.board.longest_word(dictionary("en")) is None
    game.board, game.letter = Board.parse("....../....../...D../.ARTQQ/ZQQOQQ/ZQQGQQ"), "C"
    for _ in range(90):
        game.advance(0.25)
    assert ([found.word for found in game.words], game.score) == (["CART", "DOG"], 30)


def test_a_step_wraps_round_and_passes_full_columns():
    board = Board.parse("..../.Q.Q/QQQQ")
    assert [board.right_of(*place) for place in ((0, 0), (3, 0), (0, 1), (2, 1))] == [1, 0, 2, 0]


def test_a_full_board_starts_afresh():
    events = []
    game = Game(load_protocol(WORDS).game, np.random.default_rng(0), events.append)
    game.board, game.letter = Board.parse("....../Q....."), "Q"
    game.advance(4.5)
    assert [event.trial_type for event in events] == ["game_over", "letter"]
    assert game.board.landing(0) == 7


@pytest.mark.parametrize(
    ("name", "settings", "problem"),
    [
        (FLEXION, {"switch.key": "space"}, "already controls the run"),
        (FLEXION, {"cue.interval": [3, 4]}, "at least 5"),
        (
            FLEXION,
            {"switch.source": "emg", "decoder.montage": ["Cz-HandEMG"]},
            "cannot be in decoder.montage",
        ),
        (WORDS, {"game.filled": 11}, "no room"),
        (WORDS, {"switch.source": "none"}, "only a switch"),
    ],
)
def test_bad_settings_are_refused(name, settings, problem):
    with pytest.raises(UserError, match=problem):
        perform(name, "calibrate", {}, settings)


@pytest.mark.parametrize(("name", "runs"), [(FLEXION, [True, False]), (WORDS, [True])])
def test_changing_one_setting_of_play_keeps_its_other_defaults(name, runs):
    assert list(load_protocol(name, short=True).play.order()) == runs
