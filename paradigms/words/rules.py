"""Games to play and games to watch. The switch moves the letter in calibration, and the decoder in play."""

from collections.abc import Iterator
from functools import partial
from math import inf
from typing import Any

from ...protocols.errors import UserError
from ...protocols.events import IDLE, Event, of_type
from ...protocols.letters import dictionary
from ...protocols.movement import MOVEMENT
from ..rules import Frames, Message, Part, Rules
from .game import Game
from .settings import Settings

STRETCH = 30.0  # seconds in a trial, about: a pause spoils the trial that it falls in, and not the whole game
LONGEST_STEP = 0.25  # seconds; a stalled screen must not cost the player a letter
WATCHING = "This game plays itself. Plan where you would put each letter.\nKeep your hands still."


class WordRules(Rules[Settings]):
    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        if self.mode == "calibrate" and self.protocol.switch.source == "none":
            raise UserError(
                "The word game has no cues, so only a switch can say when you moved; set switch.source, or "
                "calibrate with fatourechi2008 and then play this."
            )
        dictionary(self.protocol.game.language)  # too slow to load during a frame
        self._played: list[Game] = []
        self._last_heard = -inf

    @property
    def score(self) -> int:
        return sum(game.score for game in self._played)

    def parts(self) -> Iterator[Part]:
        plan = self.protocol.calibration if self.mode == "calibrate" else self.protocol.play
        order, was_moving = list(plan.order()), False
        for block, moving in enumerate(order, 1):
            game = Game(self.protocol.game, self.rng.spawn(1)[0], self.emit, watched=not moving)
            if block > 1 and plan.rest:
                yield partial(self.rest, plan.rest, f"{block - 1} of {len(order)} runs done")
            if not moving:
                yield partial(self.instruct, "Watch a game", WATCHING)
            elif not was_moving:
                yield partial(self.instruct, "Word game", self._instruction())
            self._played += [game] * moving
            seconds, was_moving = plan.duration if moving else plan.idle_duration, moving
            for _ in range(count := max(round(seconds / STRETCH), 1)):
                yield partial(self._stretch, game, seconds / count, block)
        yield partial(self.hold, Message(f"Score {self.score}", "Thank you for playing."), 2.0)

    def _instruction(self) -> str:
        switch = self.protocol.switch
        press = f", pressing {switch.key.upper()}," * (switch.source == "key")
        lines = [
            "Make words of three letters or more, across or down.",
            f"Extend your right hand{press} to move the letter one column right.",
            "Move at most once a row, and try not to blink as you do.",
            "Now it is your brain signal that moves the letter." * (self.mode == "play"),
        ]
        return "\n".join(filter(None, lines))

    def _stretch(self, game: Game, seconds: float, block: int) -> Frames:
        """The game lives outside this part, so that it goes on after a pause where it stood."""
        self.begin_trial(IDLE if game.watched else None, (MOVEMENT, IDLE), round(seconds, 6), block=block)
        end, told = self.frame.time + seconds, None
        game.announce()
        while self.before(end):
            if not game.watched and told != self.score:
                self.emit(Event("score", extra={"score": (told := self.score)}))
            last = self.frame.time
            yield game.view()
            if not game.watched and self._moved():
                self.emit(Event("command", label=MOVEMENT))
                game.step_right()
            game.advance(min(self.frame.time - last, LONGEST_STEP))
        if not game.watched and told != self.score:
            self.emit(Event("score", extra={"score": self.score}))
        self.end_trial()

    def _moved(self) -> bool:
        """A detector can fire twice at one movement, so it must have been quiet for as long as the switch."""
        heard = of_type(self.frame.decisions, "response" if self.mode == "calibrate" else "decision")
        if not any(event.label == MOVEMENT for event in heard):
            return False
        quiet, self._last_heard = self.frame.time - self._last_heard, self.frame.time
        return self.mode == "calibrate" or quiet >= self.protocol.switch.quiet


RULES = WordRules
