import numpy as np
import pytest

from bciloop.paradigms import load_protocol
from bciloop.paradigms.tetris.game import Game
from bciloop.paradigms.tetris.levels import LEVELS
from bciloop.protocols.events import Event
from bciloop.simulation.participant import VirtualParticipant
from bciloop.simulation.placing import Plan, plan
from bciloop.simulation.tetris import Player

FOUR = ["left_hand", "right_hand", "feet", "tongue"]


def score(classes, heard, seed=0):
    """Of three minutes at the default level, where `heard(wish, rng)` is each second's command."""
    events, player, rng = [], Player(), np.random.default_rng(seed)
    game = Game(LEVELS[2], classes, rng, events.append)
    for _ in range(180):
        game.command(heard(player.wish(game.time), rng))
        game.advance(0.5)
        game.advance(0.5)
        while events:
            player.see(events.pop(0).at(game.time))
    return game.score


@pytest.mark.parametrize("blinks", [True, False])
@pytest.mark.parametrize("classes", [FOUR, FOUR[:3], FOUR[:2], FOUR[1:3]])
def test_any_classes_clear_layers_with_or_without_blinks(classes, blinks):
    assert score(classes, lambda wish, rng: wish if blinks or wish in classes else "rest") > 0


def test_seventy_percent_clears_layers_and_guessing_does_not():
    def mostly(wish, rng):
        wrong = wish in FOUR and rng.random() > 0.7
        return str(rng.choice([label for label in FOUR if label != wish])) if wrong else wish

    assert sum(score(FOUR, mostly, seed) > 0 for seed in range(5)) >= 4
    assert not any(score(FOUR, lambda wish, rng: str(rng.choice(FOUR)), seed) for seed in range(5))


def test_a_piece_is_turned_to_fill_a_slot():
    stack = frozenset((x, y, 0) for x in range(1, 4) for y in range(4))
    across = frozenset((x, 1, 8) for x in range(4))
    assert plan(across, "Z", stack, 4, 4, blinking=True) == Plan(("blink",), 0, 0)
    assert plan(across, "Z", stack, 4, 4, blinking=False).blinks == ()


def test_the_participant_takes_time_to_react_and_rests_in_a_pause():
    person = VirtualParticipant(load_protocol("tetris"), person="01", seed=[0], start=0.0)
    person.see(Event("score", extra={"score": 0}))
    Game(LEVELS[1], FOUR, np.random.default_rng(0), person.see).advance(0)
    person.read(2.0)
    person.see(Event("pause", 2.0))
    person.read(4.0)
    steering, resting = person.take_intents()
    assert steering.label in FOUR
    assert steering.onset > 0.3
    assert (resting.label, resting.onset) == ("rest", 2.0)
