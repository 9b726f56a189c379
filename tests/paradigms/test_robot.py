import math

import numpy as np
import pytest

from bciloop.calibration.report.robot import drives_in
from bciloop.paradigms import load_protocol, rules_class
from bciloop.paradigms.robot.chair import Wheelchair
from bciloop.paradigms.robot.sections import Chair
from bciloop.paradigms.rules import WARNING, Frame
from bciloop.protocols import UserError
from bciloop.protocols.events import Event, close_spans, of_type
from bciloop.protocols.room import PLACES, START, Pose, clearance

RATE = 20
ARM = {4: "switch", 5: "switch", 6: "switch"}  # the instructions take three seconds
TASKS = ("left_hand", "right_hand", "feet", "tongue", "rest")


def drive(heard, keys=None, *, name="robot", until=20, seed=0, classes=TASKS, **settings):
    """The events of a run, given the decisions and keys by second. It is quit at `until`."""
    settings = {"play.assist": "off"} | {key.replace("__", "."): value for key, value in settings.items()}
    protocol = load_protocol(name, settings)
    rules = rules_class(protocol)(protocol, "play", seed=seed, period=1 / RATE, classes=classes)
    keys, markers = {**(keys or {}), until: "escape"}, []
    for time in np.arange(until * RATE + 1) / RATE:
        decisions = [Event("decision", label=heard[time])] if time in heard else []
        view, events = rules.step(Frame(time, decisions, [keys[time]] if time in keys else []))
        markers += [event.at(time) for event in events]
        if view is None:
            break
    return close_spans(markers)


def said(events, kind="command"):
    return [(event.onset, event.label) for event in of_type(events, kind)]


def test_nothing_passes_until_the_switch_is_confirmed():
    broken = {4: "switch", 5: "switch", 6: "forward", 7: "switch", 8: "switch", 13: "switch", 14: "forward"}
    events = drive(broken)
    assert said(events) == said(events, "gate") == []
    assert drives_in(events)[0].metres == 0


def test_a_command_lapses_unless_renewed():
    events = drive({**ARM, 7: "forward", 8: "forward"})
    assert said(events) == [(7, "forward"), (8, "forward"), (10, "stop")]
    assert drives_in(events)[0].metres == pytest.approx(1.5, abs=0.03)


def test_a_held_switch_arms_once():
    assert said(drive(dict.fromkeys(range(4, 19), "switch")), "gate") == [(6, "armed"), (20, "disarmed")]


def test_the_switch_stops_at_once_and_disarms_when_confirmed():
    events = drive({**ARM, 7: "forward", 8: "switch", 9: "switch", 10: "switch", 11: "forward"})
    assert said(events) == [(7, "forward"), (8, "stop")]
    assert said(events, "gate") == [(6, "armed"), (10, "disarmed")]


@pytest.mark.parametrize("keys", [{8: "p", 10: "p"}, {8: "suspend", 10: "resume"}, {8: "escape"}])
def test_a_pause_or_a_quit_stops_and_disarms(keys):
    events = drive({**ARM, **dict.fromkeys(range(7, 15), "forward")}, keys)
    assert said(events) == [(7, "forward"), (8, "stop")]
    assert said(events, "gate") == [(6, "armed"), (8, "disarmed")]
    (course,) = drives_in(events)
    assert course.metres == pytest.approx(0.5, abs=0.03)
    assert course.seconds == pytest.approx(15 if 10 in keys else 5)
    assert not course.finished


def test_imagery_gives_commands_by_their_names():
    heard = {**dict.fromkeys(ARM, "tongue"), 7: "left_hand", 8: "feet", 9: "blink"}
    assert said(drive(heard, name="robot-imagery")) == [(7, "left"), (8, "forward"), (11, "stop")]
    with pytest.raises(UserError, match="does not play with tongue"):
        drive({}, name="robot-imagery", classes=TASKS[:3])


def test_a_destination_is_reached_with_help_and_missed_without():
    heard = {4: "switch", 5: "switch", **dict.fromkeys(range(6, 31, 6), "kitchen")}
    settings = {"name": "robot-p300", "until": 40, "play__goals": ["kitchen"], "play__limit": 30}
    (helped,), (alone,) = (drives_in(drive(heard, play__assist=way, **settings)) for way in ("on", "off"))
    assert (helped.reached, len(helped.collisions), alone.reached, len(alone.collisions)) == (1, 0, 0, 1)
    assert alone.seconds == pytest.approx(30, abs=0.1)
    assert helped.metres > math.dist(START.point, PLACES["kitchen"]) - 0.6


def test_the_seed_orders_the_two_courses():
    runs = [drive({}, seed=seed, play__assist="both", play__limit=1) for seed in range(6)]
    assert {tuple(one.assisted for one in drives_in(run)) for run in runs} == {(True, False), (False, True)}


@pytest.mark.parametrize("assisted", [True, False])
def test_random_driving_collides_only_without_help(assisted):
    chair, rng, travelled = Wheelchair(Chair(turn=60), assisted=assisted), np.random.default_rng(0), 0
    for command in rng.choice(["forward", "forward", "left", "right"], 150):
        before = chair.pose.point
        for _ in range(15):
            chair.advance(command, 0.1)
        assert clearance(chair.pose.point) >= 0
        travelled += math.dist(before, chair.pose.point)
    assert bool(chair.collisions) != assisted
    assert travelled > 15


def test_help_gets_past_a_corner_that_it_grazes():
    chair = Wheelchair(Chair(), assisted=True)
    chair.pose = start = Pose(4.93, 3.59, 135)
    for _ in range(180):
        chair.advance("forward", 1 / 60)
    assert math.dist(chair.pose.point, start.point) > 1


def driven_forward(start, seconds):
    chair = Wheelchair(Chair(), assisted=True)
    chair.pose = start
    for _ in range(seconds * RATE):
        chair.advance("forward", 1 / RATE)
    return chair.pose


@pytest.mark.parametrize("heading", [250, 270, 290])
def test_help_lines_up_with_the_gap_between_table_and_plant(heading):
    assert driven_forward(Pose(5.1, 4.3, heading), 6).y < 2.4


def test_help_edges_out_from_between_two_corners():
    assert driven_forward(Pose(4.78, 3.74, 282), 6).y < 3


def test_help_takes_up_the_heading_again_after_a_swerve():
    pose = driven_forward(Pose(2, 2.3, 0), 7)
    assert pose.x > 5
    assert pose.y < 2.05
    assert pose.bearing((pose.x + 1, pose.y)) == pytest.approx(0, abs=1)


@pytest.mark.parametrize("place", PLACES)
def test_help_finds_each_place_from_anywhere(place):
    starts = np.random.default_rng(list(place.encode())).uniform(0, (8, 6, 360), (12, 3))
    for start in (Pose(*start) for start in starts if clearance(start[:2]) > 0.03):
        chair = Wheelchair(Chair(turn=90), assisted=True)
        chair.pose = start
        for _ in range(300):
            chair.advance(place, 0.1)
        assert math.dist(chair.pose.point, PLACES[place]) < 0.05


@pytest.mark.parametrize("name", ["robot", "robot-p300"])
def test_flashing_is_warned_of(name):
    protocol = load_protocol(name)
    assert protocol.sends == "command"
    assert rules_class(protocol)(protocol, "play", seed=0, attended=True).step(Frame(0))[0] is WARNING


@pytest.mark.parametrize(
    ("name", "settings", "remedy"),
    [
        ("robot", {"play.goals": "kitchn"}, "kitchen"),
        ("robot", {"play.goals": "bed,bed"}, "already there"),
        ("robot", {"decoder.self_paced": False}, "self_paced"),
        ("robot", {"keys.rows": ["a b c d"]}, "keys.rows"),
        ("robot-imagery", {"controls.switch": "feet"}, "four different"),
        ("robot-imagery", {"controls.switch": "subtraction"}, "calibration.tasks"),
        ("robot-imagery", {"decoder.choose_classes": True}, "all four"),
    ],
)
def test_bad_settings_are_refused(name, settings, remedy):
    with pytest.raises(UserError, match=remedy):
        load_protocol(name, settings)
