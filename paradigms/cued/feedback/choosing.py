"""Walking down a tree of choices, with one task for each branch and a trial or more for each fork."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

from ....protocols.events import Event
from ...palette import CUE, GOOD, LINE, MUTED, PANEL, WHITE, Colour
from ...rules import DECISION_TIMEOUT, Frames
from .meter import Meter
from .writing import Page, Writer

if TYPE_CHECKING:
    from ..rules import FeedbackRules
    from ..stage import Stage

LAG = 0.4  # seconds
BADGE = 0.1
SUREST = 0.99  # no single decision counts for more, so a wrong one can be outweighed


@dataclass(frozen=True)
class Node:
    """A symbol, or a fork with a branch for each task."""

    title: str
    symbol: str = ""
    branches: Mapping[str, "Node"] = field(default_factory=dict)
    code: str | None = None  # in Morse, the signs so far

    @cached_property
    def symbols(self) -> tuple[str, ...]:
        below = (symbol for branch in self.branches.values() for symbol in branch.symbols)
        return (self.symbol,) if self.symbol else tuple(below)

    def toward(self, symbol: str | None) -> str | None:
        return next((label for label, branch in self.branches.items() if symbol in branch.symbols), None)


@dataclass(frozen=True)
class View:
    page: Page
    fork: Node
    status: str = ""
    problems: Mapping[str, str] = field(default_factory=dict)
    levels: Mapping[str, float] = field(default_factory=dict)  # of each class, during the task
    chosen: str | None = None


class Chooser(Writer):
    def __init__(self, rules: "FeedbackRules", root: Node, page: Page, title: str, instruction: str) -> None:
        super().__init__(rules, page, title, instruction)
        self._root = self._fork = root
        self._heard: list[Event] = []  # the decisions at this fork so far

    def select(self) -> Frames:
        rules, plan, fork = self.rules, self.rules.protocol.play, self._fork
        timing = rules.protocol.timing
        problems = {label: problem for label in fork.branches if (problem := rules.deal_text(label))}
        view = View(self.page, fork, "Not sure yet: once more" if self._heard else "Pick your task", problems)
        groups = {label: branch.symbols for label, branch in fork.branches.items()}
        self.offer(groups, timing.search, "; ".join(problems.values()))
        yield from rules.hold(view, timing.search)
        yield from self._listen(view)
        if not self._heard:
            return
        label, sureness = weigh(self._heard, list(fork.branches))
        if sureness < plan.confidence and len(self._heard) < plan.tries:
            return
        rules.emit(Event("command", label=label, confidence=round(sureness, 4)))
        self._fork, self._heard = fork.branches[label], []
        if self._fork.symbol:
            self.write(self._fork.symbol)
            self._fork = self._root
        yield from rules.hold(replace(view, page=self.page, status="", chosen=label), timing.feedback)

    def _listen(self, view: View) -> Frames:
        rules, seconds, answer = self.rules, self.rules.protocol.phases.task.duration, None
        number = rules.begin_trial(view.fork.toward(self.page.wanted), list(view.fork.branches), seconds)
        meter, end = Meter(rules.classes, rules.period, LAG), rules.frame.time + seconds
        while rules.before(end):
            yield replace(view, status="Now", levels=meter.follow(rules.frame))
            answer = answer or rules.decision(number)
        rules.end_trial()
        while not answer and rules.before(end + DECISION_TIMEOUT):
            yield replace(view, status="")
            answer = rules.decision(number)
        if answer and answer.label in view.fork.branches:
            self._heard.append(answer)


def weigh(decisions: Sequence[Event], labels: Sequence[str]) -> tuple[str, float]:
    """The likeliest label and its probability, taking the decisions as independent evidence."""
    odds = dict.fromkeys(labels, 1.0)
    for decision in decisions:
        sure = min(decision.confidence or SUREST, SUREST)
        for label in labels:
            odds[label] *= sure if label == decision.label else (1 - sure) / (len(labels) - 1)
    best = max(labels, key=odds.__getitem__)
    return best, odds[best] / sum(odds.values())


def draw_card(
    stage: "Stage", view: View, label: str, x: float, y: float, width: float, height: float
) -> None:
    """A branch's frame, with its task along the bottom. The mode says what it leads to, above that."""
    edge: Colour = LINE
    if label == (view.chosen or view.fork.toward(view.page.wanted)):
        edge = GOOD if view.chosen else CUE
    stage.box(x, y, width, height, edge)
    stage.box(x, y, width - 0.008, height - 0.008, PANEL)
    left, bottom = x - width / 2 + 0.014, y - height / 2 + 0.014
    middle, start, room = bottom + 0.016 + BADGE / 2, left + BADGE + 0.012, width - BADGE - 0.04
    stage.badge(label, left + BADGE / 2, middle, BADGE)
    problem = view.problems.get(label, "")
    stage.line(stage.name(label), start, middle + (0.018 if problem else 0), 0.028, room, MUTED, align="left")
    stage.line(problem, start, middle - 0.018, 0.028, room, WHITE, align="left")
    level = view.levels.get(label, 0.0)
    stage.beam((left, bottom + 0.003), (left + (width - 0.028) * level, bottom + 0.003), 0.01, GOOD)


def draw_status(stage: "Stage", view: View) -> None:
    stage.text(view.status, 0, -0.455, 0.036, GOOD if view.levels else MUTED, bold=bool(view.levels))
