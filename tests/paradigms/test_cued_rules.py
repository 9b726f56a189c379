from collections import Counter
from itertools import groupby

import pytest

from bciloop.paradigms import load_protocol, restore_protocol
from bciloop.paradigms.cued.feedback import bar, screen_game
from bciloop.paradigms.cued.rules import RULES
from bciloop.paradigms.cued.trials import TaskView
from bciloop.paradigms.rules import Frame
from bciloop.protocols import UserError
from bciloop.protocols.events import INTERRUPTED, Event, close_spans, of_type
from bciloop.protocols.files import to_toml

RATE = 20
HANDS = ("left_hand", "right_hand")


def perform(protocol, mode="calibrate", *, classes=HANDS, keys=None, decoder=lambda frame, events: ()):
    """Each frame's view, and the events. `decoder` answers a frame's events on the next frame."""
    rules = RULES(protocol, mode, seed=0, period=1 / RATE, classes=classes)
    views, markers, events = [], [], []
    for frame in range(100_000):
        view, events = rules.step(Frame(frame / RATE, decoder(frame, events), (keys or {}).get(frame, ())))
        markers += [event.at(frame / RATE) for event in events]
        if view is None:
            return views, close_spans(markers)
        views.append(view)
    raise AssertionError("the run never ends")


def test_blocks_are_balanced_and_shuffled_with_a_quiet_baseline_before_each_cue():
    protocol = load_protocol("imagery")
    views, events = perform(protocol)
    trials = of_type(events, "trial")
    blocks = [
        [trial.label for trial in block] for _, block in groupby(trials, lambda one: one.extra["block"])
    ]
    assert [Counter(block) for block in blocks] == [dict.fromkeys(protocol.calibration.tasks, 5)] * 4
    assert len(set(map(tuple, blocks))) == 4
    assert len(of_type(events, "break")) == 3
    assert [cue.onset for cue in of_type(events, "cue")] == [trial.onset for trial in trials]
    for trial in trials:
        first = round(trial.onset * RATE)
        assert trial.duration == pytest.approx(4)
        assert {view.show for view in views[first - 2 * RATE : first]} == {("cross",)}
        assert (views[first].label, views[first].show[0]) == (trial.label, "picture")
    gaps = {round(trials[index + 1].onset - trials[index].end, 2) for index in range(24)}
    assert len(gaps) > 5
    assert 3 <= min(gaps) < max(gaps) <= 4


def test_blinks_are_short_trials_that_compete_only_with_each_other():
    settings = {"calibration.tasks": "feet,rest,blink,double_blink", "calibration.blocks": 1}
    trials = of_type(perform(load_protocol("imagery", settings))[1], "trial")
    assert {(trial.choices, round(trial.duration)) for trial in trials} == {
        (("feet", "rest"), 4),
        (("blink", "double_blink"), 2),
    }


def test_a_file_adds_its_own_task_and_phases(tmp_path):
    (path := tmp_path / "song.toml").write_text("""
        extends = "imagery"
        tasks.song = { name = "Sing" }
        calibration = { tasks = ["song", "rest"], repeats = 1, blocks = 1 }
        phases = { cue.duration = 3, wait.duration = 1, task.show = [], stop.duration = 2 }
    """)
    protocol = load_protocol(path)
    views, events = perform(protocol)
    phases = [(view, len(list(run)) / RATE) for view, run in groupby(views) if isinstance(view, TaskView)]
    assert [seconds for _, seconds in phases[1:6]] == [2, 3, 1, 4, 2]
    assert phases[5][0].text == "Stop"
    assert of_type(events, "trial")[0].onset - of_type(events, "cue")[0].onset == pytest.approx(4)
    path.write_text(to_toml(protocol))
    assert load_protocol(path) == protocol == restore_protocol(protocol.model_dump(mode="json"))


def test_a_paused_trial_is_marked_and_repeated():
    protocol = load_protocol("imagery", {"calibration.blocks": 1, "calibration.repeats": 1})
    _, events = perform(protocol, keys={8 * RATE: ["p"], 9 * RATE: ["p"]})
    trials = of_type(events, "trial")
    assert [cut.label for cut in of_type(events, INTERRUPTED)] == [trials[0].label]
    assert sorted(trial.label for trial in trials) == sorted(protocol.calibration.tasks)


def test_the_bar_grows_toward_what_the_decoder_hears():
    def always_left(frame, events):
        ends = [end for end in of_type(events, "end") if end.trial]
        meter = Event("meter", items=HANDS, extra={"shares": "0.9 0.1"})
        return [meter, *(Event("decision", trial=end.trial, label="left_hand") for end in ends)]

    views, events = perform(load_protocol("imagery"), "play", decoder=always_left)
    assert {trial.choices for trial in of_type(events, "trial")} == {HANDS}
    assert [event.label for event in of_type(events, "feedback")] == ["left_hand"] * 12
    levels = [view.levels for view in views if isinstance(view, bar.View)][: 4 * RATE]
    left = [level["left_hand"] for level in levels]
    assert left == sorted(left)
    assert (left[0], left[-1]) == pytest.approx((0.05, 0.8), abs=0.05)
    assert not any(level["right_hand"] for level in levels)
    assert views[-1].body == "6 of 12 right"


def test_the_bar_goes_on_without_a_decoder():
    views, events = perform(load_protocol("imagery", {"play.blocks": 1}), "play")
    assert not of_type(events, "feedback")
    assert views[-1].body == "0 of 6 right"


def test_the_screen_game_scores_the_spread_of_commands_across_a_pause():
    said = {70: "left_hand", 80: "blink", 90: "left_hand", 110: "feet", 130: "left_hand", 150: "right_hand"}
    views, events = perform(
        load_protocol("screen-game", {"play.duration": 10}),
        "play",
        classes=(*HANDS, "rest"),
        keys={100: ["p"], 120: ["p"]},
        decoder=lambda frame, _: [Event("decision", label=said[frame])] if frame in said else [],
    )
    assert [event.label for event in of_type(events, "command")] == ["left_hand"] * 3 + ["right_hand"]
    assert [event.extra["score"] for event in of_type(events, "score")] == [50] * 5 + [25]
    assert sum(isinstance(view, screen_game.View) for view in views) == pytest.approx(10 * RATE, abs=1)
    assert len(of_type(events, "game_over")) == 1


@pytest.mark.parametrize(
    ("key", "value", "remedy"),
    [
        ("calibration.tasks", "left_hand,foot", "use one of"),
        ("calibration.tasks", "feet,feet,rest", "once"),
        ("calibration.tasks", "feet,blink", "two tasks"),
        ("phases.task.duration", "0", "lengthen"),
        ("phases.blank.jitter", "9", "shorten"),
        ("phases.blank.lenght", "9", "no setting"),
        ("tasks.feet.picture", "missing.png", "no picture"),
        ("play.feedback", "bars", "did you mean 'bar'"),
        ("play.feedback", "screen-game", "decoder.self_paced to true"),
    ],
)
def test_bad_settings_come_with_a_remedy(key, value, remedy):
    with pytest.raises(UserError, match=remedy):
        load_protocol("imagery", {key: value}).check_files()
