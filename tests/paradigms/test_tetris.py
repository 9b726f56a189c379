from itertools import count

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bciloop.paradigms import load_protocol
from bciloop.paradigms.rules import Frame
from bciloop.paradigms.tetris.controls import OWN_WALL, WALLS, layouts
from bciloop.paradigms.tetris.game import SCAN, Game
from bciloop.paradigms.tetris.levels import LEVELS, Level, fitting
from bciloop.paradigms.tetris.pieces import AXES, SHAPES, corner, flat_poses, placed, shifted, turned
from bciloop.paradigms.tetris.rules import TetrisRules
from bciloop.paradigms.tetris.speed import Speed
from bciloop.paradigms.tetris.view import GameView
from bciloop.paradigms.tetris.well import Well
from bciloop.protocols.errors import UserError
from bciloop.protocols.events import Event, of_type

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=30)
shapes = st.sampled_from(sorted(SHAPES))
COLUMNS = [(x, y) for x in range(4) for y in range(4)]
layers = st.lists(st.sets(st.sampled_from(COLUMNS), max_size=6), max_size=4)  # the gaps of each
SIGNALS = [*OWN_WALL, "blink", "double_blink", "drop"]


def well_with(gaps):
    cubes = ((*column, z) for z, open in enumerate(gaps) for column in COLUMNS if column not in open)
    return Well(4, 4, 8, frozenset(cubes))


def new_game(level, classes=()):
    events = []
    game = Game(level, classes, np.random.default_rng(0), events.append)
    game.advance(0)
    return game, events


@seeded
@given(shapes, st.text(AXES, max_size=4), st.sampled_from(AXES))
def test_four_turns_bring_a_piece_back(name, before, axis):
    piece = SHAPES[name]
    for each in before:
        piece = turned(piece, each)
    assert len(piece) == len(SHAPES[name])
    assert turned(turned(turned(turned(piece, axis), axis), axis), axis) == piece


def test_no_turn_mirrors_a_piece():
    assert not set(flat_poses("left_screw")) & set(flat_poses("right_screw"))
    assert [len(flat_poses(name)) for name in ("square", "long", "ell", "left_screw")] == [1, 2, 8, 12]


@seeded
@given(layers)
def test_clearing_takes_the_full_layers_and_keeps_the_order_of_the_rest(gaps):
    assert well_with(gaps).cleared() == well_with([open for open in gaps if open])


@seeded
@given(layers, shapes)
def test_the_dealer_gives_a_piece_that_has_a_place(gaps, name):
    well = well_with(gaps).cleared()
    _, pose = fitting(well, name, ())
    layer = well.open_layer()
    places = (placed(pose, x, y, layer) for x, y in COLUMNS)
    assert any(well.holds(place) and well.suits(place) for place in places)


@seeded
@given(st.sampled_from(sorted(LEVELS)), st.integers(0, 1000))
def test_whatever_is_pressed_no_cube_is_lost_shared_or_outside(level, seed):
    game, events = new_game(LEVELS[level])
    for signal in np.random.default_rng(seed).choice(SIGNALS, 120):
        game.command(str(signal))
        game.advance(0.4)
        assert game.well.holds(game.piece)
        assert game.well.inside(game.well.stack)
        assert len(game.piece) in (0, len(SHAPES[game.name]))
        if game.piece:
            assert game.well.move(game.shadow, 0, 0, -1) is None
            cubes = 0
            for event in events:
                if event.trial_type == "land":
                    cubes += len(SHAPES[event.label]) - event.extra["layers"] * len(
                        Well(*game.level.well).gaps(0)
                    )
                cubes *= event.trial_type != "game_over"
            assert len(game.well.stack) == cubes
    assert len(of_type(events, "command")) == 120


def test_a_wall_pushes_a_turned_piece_back_and_the_stack_refuses_it():
    along_wall = placed(turned(SHAPES["long"], "Z"), 0, 0, 0)
    assert Well(4, 4, 8).turn(along_wall, "Z") == shifted(SHAPES["long"], 0, 1, 0)
    assert Well(4, 4, 8, frozenset({(3, 1, 0)})).turn(along_wall, "Z") is None


@pytest.mark.parametrize(
    ("counts", "steps"),
    [([0], [0]), ([1, 1, 0], [1, 1, 0]), ([2, 3, 3, 2, 1], [2, 3, 3, 2, 1]), ([2, 3, 0], [2, 3, 0])],
)
def test_speed_follows_each_seconds_count(counts, steps):
    speed, seen = Speed(), []
    speed.command(-1)
    for commands in counts:
        for _ in range(commands):
            speed.command(-1)
        speed.advance(1)
        seen.append(-speed.steps)
    assert seen == steps


def test_one_command_moves_one_cell_and_the_opposite_one_brakes():
    speed = Speed()
    speed.command(1)
    assert sum(speed.advance(1 / 60) for _ in range(200)) == 1
    speed.command(1)
    speed.command(-1)
    assert speed.steps == 0


@seeded
@given(st.sets(st.sampled_from([*OWN_WALL, "subtraction"]), min_size=1, max_size=4))
def test_any_classes_reach_every_wall(classes):
    each = layouts([*sorted(classes), "rest"])
    assert {wall for walls in each for wall in walls.values()} == set(WALLS)
    assert all(set(walls) == classes for walls in each)


def test_the_axis_of_movement_changes_by_itself_until_a_double_blink_does_it():
    game, _ = new_game(Level((4, 4, 20), ("cube",), 0.1, assist=False), ["left_hand", "right_hand"])
    assert game.controls.walls["left_hand"] == "Left"
    game.advance(SCAN)
    assert game.controls.walls["left_hand"] == "Foot"
    game.command("double_blink")
    game.advance(SCAN)
    assert (game.controls.walls["left_hand"], game.controls.axis) == ("Left", "X")


def test_pieces_that_nobody_steers_overflow_and_a_new_game_starts():
    game, events = new_game(LEVELS[2])
    while not (game.games_lost and game.piece):
        game.advance(0.5)
    assert (game.score, game.well.stack) == (0, frozenset())
    assert of_type(events, "assist")
    assert not of_type(events, "move")


def test_only_a_resting_player_is_hurried():
    game, events = new_game(LEVELS[1])
    game.advance(7, resting=False)
    assert not of_type(events, "assist")
    game.advance(8)
    assert [event.label for event in of_type(events, "assist")] == ["hurry"]


def run(name, changes, frame_at):
    rules, views, events = TetrisRules(load_protocol(name, changes), "play", seed=0, period=0.1), [], []
    for number in count():
        view, new = rules.step(Frame(number / 10, **frame_at(len(views))))
        events += new
        if view is None:
            break
        if isinstance(view, GameView):
            views.append(view)
    return views, events


def test_a_layer_is_cleared_by_keyboard():
    corners = [[across, along, "space"] for across in ("left", "right") for along in ("up", "down")]
    keys = {5 + 15 * number: presses for number, presses in enumerate(corners)}
    changes = {"game.level": 1, "play.duration": 8}
    views, events = run("tetris-keyboard", changes, lambda frame: {"keys": keys.get(frame, ())})
    assert [event.extra["score"] for event in of_type(events, "score")] == [0, 1]
    assert (views[-1].score, views[-1].well.stack) == (1, frozenset())
    assert len(views) == pytest.approx(80, abs=1)


def test_by_eeg_keys_do_nothing_and_a_pause_keeps_the_game():
    meter = Event("meter", items=("left_hand", "rest"), extra={"shares": "0.8 0.2"})
    frames = {
        3: {"decisions": [meter, Event("decision", label="left_hand")]},
        5: {"keys": ["up", "space"]},
        9: {"keys": ["p"]},
    }
    views, events = run("tetris", {"game.level": 1, "play.duration": 2}, lambda frame: frames.get(frame, {}))
    assert views[4].shares == {"left_hand": 0.8, "rest": 0.2}
    assert corner(views[-1].piece)[:2] == (2, 1)
    assert [len(of_type(events, kind)) for kind in ("pause", "piece", "command")] == [1, 1, 1]


def test_the_papers_run_ends_at_the_overflow():
    views, events = run("li2017", {"game.speed": 20}, lambda frame: {})
    assert views[0].well.height == 20
    assert [len(of_type(events, kind)) for kind in ("game_over", "assist")] == [1, 0]
    assert views[-1].well.overflows


@pytest.mark.parametrize(
    ("changes", "remedy"),
    [
        ({"game.well": "4,4"}, "a height of 4 to 24"),
        ({"game.pieces": "sqare"}, "did you mean 'square'"),
        ({"game.well": "3,3,8", "game.pieces": "long"}, "longer than the well"),
        ({"decoder.self_paced": False}, "self_paced to true"),
    ],
)
def test_a_game_that_cannot_be_played_is_refused(changes, remedy):
    with pytest.raises(UserError, match=remedy):
        load_protocol("tetris", changes)


def test_a_settled_piece_leaves_no_hole_under_it():
    well = Well(4, 4, 8, frozenset({(0, 0, 0)}))
    assert well.settled(frozenset({(0, 0, 1), (1, 0, 1), (1, 0, 2)})) == {(0, 0, 1), (1, 0, 0), (1, 0, 1)}
