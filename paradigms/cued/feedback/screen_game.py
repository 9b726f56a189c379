"""The Screen Game (Li, Zhang, Xue & Wang 2017): give every command equally often, at your own pace."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from statistics import pstdev
from typing import TYPE_CHECKING

from ....protocols.errors import UserError
from ....protocols.events import IDLE, Event, of_type
from ...palette import CUE, DIM, GOOD, LINE, MUTED, PANEL, WHITE
from ...rules import Frames, Message, Part
from .meter import Meter

if TYPE_CHECKING:
    from ..rules import FeedbackRules
    from ..settings import Settings
    from ..stage import Stage

SELF_PACED = True
LAG, GLOW = 0.2, 0.4  # seconds: the meter's time constant, and how long a command lights its column
BOTTOM, HEIGHT = -0.17, 0.44


@dataclass(frozen=True)
class View:
    counts: Mapping[str, int]  # of each command
    levels: Mapping[str, float]  # of each class, 0 to 1
    latest: str | None = None  # the command just given
    seconds_left: int = 0
    progress: float = 0.0


def percentages(counts: Mapping[str, int]) -> dict[str, float]:
    return {label: 100 * count / max(sum(counts.values()), 1) for label, count in counts.items()}


def score(counts: Mapping[str, int]) -> float:
    """The standard deviation of the percentages. Giving no command is as bad as giving only one kind."""
    shares = percentages(counts).values() if any(counts.values()) else [100.0] + [0.0] * (len(counts) - 1)
    return round(pstdev(shares), 2)


class Feedback:
    def __init__(self, rules: "FeedbackRules") -> None:
        self._rules = rules
        commands = [label for label in rules.classes if label != IDLE]
        self._counts = dict.fromkeys(commands, 0)
        self._left = rules.protocol.play.duration

    def parts(self) -> Iterator[Part]:
        rules = self._rules
        if len(self._counts) < 2:
            raise UserError(
                "The Screen Game needs two commands, and this model has one; calibrate with more tasks."
            )
        yield partial(
            rules.instruct,
            "Screen Game",
            "Each movement that you imagine raises its column.\n"
            "Make the columns level: the lower the score, the better.",
        )
        yield self._play
        rules.emit(Event("game_over"))
        result = f"Score {score(self._counts):.1f}, from {sum(self._counts.values())} commands"
        yield partial(rules.hold, Message("Time is up", result), 3.0)

    def _play(self) -> Frames:
        """After a pause, this goes on with the counts and the time that were left."""
        rules, duration = self._rules, self._rules.protocol.play.duration
        meter, end = Meter(rules.classes, rules.period, LAG), rules.frame.time + self._left
        latest, lit_until = None, 0.0
        self._emit_score()
        while rules.before(end):
            for decision in of_type(rules.frame.decisions, "decision"):
                if (label := decision.label) and label in self._counts:
                    self._counts = {**self._counts, label: self._counts[label] + 1}
                    latest, lit_until = label, rules.frame.time + GLOW
                    rules.emit(Event("command", label=label))
                    self._emit_score()
            self._left = end - rules.frame.time
            lit = latest if rules.before(lit_until) else None
            levels = meter.follow(rules.frame)
            yield View(self._counts, levels, lit, math.ceil(round(self._left, 3)), 1 - self._left / duration)

    def _emit_score(self) -> None:
        self._rules.emit(Event("score", extra={"score": score(self._counts)}))


def samples(protocol: "Settings") -> list[View]:
    return [View({label: 1}, {label: 1.0}) for label in protocol.tasks]


def draw(stage: "Stage", view: View) -> None:
    shares = percentages(view.counts)
    directions = stage.directions(list(shares))
    pitch = min(0.27, 1.1 / len(shares))
    full = min(100, 250 / len(shares))  # the percentage that fills a column
    for place, label in enumerate(sorted(shares, key=lambda label: directions[label][0])):
        x, width = (place - (len(shares) - 1) / 2) * pitch, 0.55 * pitch
        top = BOTTOM + HEIGHT * min(shares[label] / full, 1)
        stage.beam((x, BOTTOM), (x, BOTTOM + HEIGHT), width, PANEL)
        stage.beam((x, BOTTOM), (x, top), width, WHITE if label == view.latest else GOOD)
        stage.text(f"{shares[label]:.0f} %", x, BOTTOM + HEIGHT + 0.04, 0.04, bold=True)
        stage.badge(label, x, -0.265, 0.13)
        stage.text(stage.name(label), x, -0.365, 0.028, MUTED)
        left = x - width / 2
        stage.beam((left, -0.41), (left + width, -0.41), 0.012, LINE)
        stage.beam((left, -0.41), (left + width * view.levels[label], -0.41), 0.012, WHITE)
    even = BOTTOM + HEIGHT * 100 / len(shares) / full
    stage.box(0, even, len(shares) * pitch, 0.003, CUE)
    stage.text("even", len(shares) * pitch / 2 + 0.012, even + 0.003, 0.026, CUE, align="left")
    points = f"{score(view.counts):.1f}" if any(view.counts.values()) else "–"
    stage.text(f"Score {points}", 0, 0.44, 0.052, bold=True)
    stage.text("lower is better", 0, 0.39, 0.024, DIM)
    stage.text("{}:{:02}".format(*divmod(view.seconds_left, 60)), 0.62, 0.44, 0.036, MUTED, align="right")
    stage.run_progress(view.progress)
