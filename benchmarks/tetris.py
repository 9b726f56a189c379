"""How soon players of a given accuracy clear a layer, with commands drawn at random in place of EEG.

python -m benchmarks.tetris
"""

from collections import deque
from collections.abc import Sequence

import numpy as np

from bciloop.paradigms.tetris.game import Game
from bciloop.paradigms.tetris.levels import LEVELS, Level
from bciloop.protocols.events import IDLE, Event
from bciloop.simulation.cued import BLINKS
from bciloop.simulation.tetris import Player

FOUR = ("left_hand", "right_hand", "feet", "tongue")
TICK = 0.3  # seconds
LAG = 1.2  # seconds from a wish to the commands that follow it
INTERVAL = 1.0  # seconds between commands, at least
FALSE_COMMANDS = 6 / 60  # a second, at rest
GAMES, DURATION = 20, 300.0


def clearings(
    level: Level,
    accuracy: float | None,
    seed: int,
    *,
    classes: Sequence[str] = FOUR,
    blinks: bool = True,
    chatter: float = 0.5,
    duration: float = DURATION,
) -> list[float]:
    """When each layer was cleared. With no `accuracy`, `chatter` random commands come each second."""
    rng, player = np.random.default_rng(seed), Player()
    events: list[Event] = []
    game = Game(level, classes, rng, events.append)
    wishes, cleared, last = deque([IDLE] * round(LAG / TICK)), [], -INTERVAL
    while game.time < duration:
        wishes.append(IDLE if accuracy is None else player.wish(game.time))
        wish = wishes.popleft()
        if wish in BLINKS:
            if blinks and rng.random() < 0.9:
                game.command(wish)
        elif wish == IDLE:
            if rng.random() < TICK * (chatter if accuracy is None else FALSE_COMMANDS):
                game.command(str(rng.choice(classes)))
        elif game.time > last + INTERVAL - TICK / 2:
            right, last = rng.random() < (accuracy or 0), game.time
            game.command(wish if right else str(rng.choice([other for other in classes if other != wish])))
        game.advance(TICK)
        for event in events:
            player.see(event.at(game.time))
        cleared += [game.time] * (game.score - len(cleared))
        events.clear()
    return cleared


CASES = {
    "level 1, 70 %": (1, 0.7, {}),
    "level 2, 70 %": (2, 0.7, {}),
    "level 2, 70 %, no blinks": (2, 0.7, {"blinks": False}),
    "level 2, 70 %, two classes": (2, 0.7, {"classes": FOUR[:2]}),
    "level 2, 70 %, two classes, no blinks": (2, 0.7, {"classes": FOUR[:2], "blinks": False}),
    "level 3, 90 %": (3, 0.9, {}),
    "level 1, random, 30 commands a minute": (1, None, {}),
    "level 2, random, 12 a minute": (2, None, {"chatter": 0.2}),
    "level 2, random, 60 a minute": (2, None, {"chatter": 1.0}),
}


def main() -> None:
    print(f"{GAMES} simulated games of {DURATION:g} s each.\n")
    print("| player | games with a layer | median seconds to the first | mean score |\n|---|---|---|---|")
    for name, (level, accuracy, options) in CASES.items():
        games = [clearings(LEVELS[level], accuracy, seed, **options) for seed in range(GAMES)]
        first = np.median([times[0] if times else np.inf for times in games])
        median = f"{first:.0f}" if np.isfinite(first) else "never"
        print(f"| {name} | {sum(map(bool, games))} | {median} | {np.mean(list(map(len, games))):.2f} |")


if __name__ == "__main__":
    main()
