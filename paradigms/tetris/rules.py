"""The run: calibrate on cued tasks, or play the game until the time is up."""

from collections.abc import Iterator
from functools import partial

from ...protocols.events import IDLE, Event, of_type
from ..cued.feedback.meter import latest_shares
from ..cued.trials import CuedRules
from ..rules import Frames, Message, Part
from .controls import KEYS
from .game import Game
from .settings import Settings
from .view import GameView

GOAL = "Fill a layer to clear it. The shadow shows where the piece will land."
BY_KEYBOARD = "The arrow keys move the piece, and Space drops it.\nZ turns it, and X changes the axis."
BY_EEG = (
    "Imagine a movement to send the piece to its wall, and relax to stop.\n"
    "Blink firmly to turn it, and twice to change the axis."
)
TAKING_TURNS = "That also changes the axis of movement: watch which walls are lit."
LONGEST_STEP = 0.25  # seconds; a stalled screen must not cost the player a piece


class TetrisRules(CuedRules[Settings]):
    def play(self) -> Iterator[Part]:
        by_eeg = self.protocol.needs_eeg
        game = Game(self.protocol.game.chosen, self.classes if by_eeg else (), self.rng, self.emit)
        lines = [GOAL, BY_EEG if by_eeg else BY_KEYBOARD, TAKING_TURNS if game.controls.scanning else ""]
        yield partial(self.instruct, "3D Tetris", "\n".join(lines).strip())
        yield partial(self._play, game)
        yield partial(self.hold, Message(f"Score {game.score}", "Thank you for playing."), 2.0)

    def _play(self, game: Game) -> Frames:
        """The game lives outside this part, so that it goes on after a pause where it stood."""
        self.emit(Event("score", extra={"score": game.score, "well": " ".join(map(str, game.level.well))}))
        shares: dict[str, float] = {}
        while not self._over(game):
            last = self.frame.time
            yield view_of(game, self.protocol.play.duration, shares)
            if self.protocol.needs_eeg:
                shares = latest_shares(self.frame, shares)
                for decision in of_type(self.frame.decisions, "decision"):
                    game.command(decision.label or IDLE)
            else:
                for key in filter(KEYS.__contains__, self.frame.keys):
                    game.command(KEYS[key], stepwise=True)
            resting = shares.get(IDLE, 1) >= max(shares.values(), default=0)
            game.advance(min(self.frame.time - last, LONGEST_STEP), resting=resting)

    def _over(self, game: Game) -> bool:
        """The last clearing or overflow is shown to its end."""
        play = self.protocol.play
        if not game.piece and game.interlude != "land" and game.progress < 1:
            return False
        return game.time >= play.duration or (game.games_lost > 0 and not play.restart)


def view_of(game: Game, duration: float, shares: dict[str, float]) -> GameView:
    shadow = game.shadow
    return GameView(
        time=game.time,
        time_left=max(duration - game.time, 0),
        score=game.score,
        well=game.well,
        name=game.name,
        next=game.next,
        piece=game.piece,
        sunk=0.0 if shadow == game.piece else game.sunk,
        shadow=shadow,
        dealt=game.dealt,
        turns=game.turns,
        axis=game.controls.axis,
        landed=game.landed,
        interlude=game.interlude,
        progress=game.progress,
        walls=game.controls.walls,
        shares=shares,
        heard=dict(game.heard),
    )


RULES = TetrisRules
