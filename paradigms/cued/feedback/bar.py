"""The Graz feedback: after each cue, a bar grows toward the class that the decoder hears."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

from ....protocols.events import IDLE, Event
from ...palette import BAD, CUE, GOOD, MUTED, PANEL, WHITE
from ...rules import DECISION_TIMEOUT, Frames, Message, Part
from .meter import Meter

if TYPE_CHECKING:
    from ..rules import FeedbackRules
    from ..settings import Settings
    from ..stage import Stage
    from ..trials import Trial

SELF_PACED = False
LAG = 0.4  # seconds
HUB, REACH, THICKNESS, BADGE = 0.075, 0.255, 0.05, 0.13


@dataclass(frozen=True)
class View:
    label: str  # that was cued
    levels: Mapping[str, float]  # of each class, 0 to 1
    progress: float = 0.0
    chosen: str | None = None  # by the decoder
    over: bool = False  # the task has ended
    problem: str = ""


class Feedback:
    def __init__(self, rules: "FeedbackRules") -> None:
        self._rules = rules
        self._hits = self._trials = 0
        self._result: tuple[View, Event] | None = None  # decided, and not yet shown

    def parts(self) -> Iterator[Part]:
        rules, plan = self._rules, self._rules.protocol.play
        relax = "\nWhen it says to relax, keep the bars short." if IDLE in rules.classes else ""
        yield partial(
            rules.instruct,
            "Feedback",
            f"Do the task in the middle, to grow the bar toward its picture.{relax}",
        )
        yield from rules.blocks(rules.classes, plan.repeats, plan.blocks, plan.rest, self._parts_of)
        yield partial(rules.hold, Message("Thank you", f"{self._hits} of {self._trials} right"), 2.0)

    def _parts_of(self, trial: "Trial") -> list[Part]:
        stop = partial(self._rules.phase, self._rules.protocol.phases.stop, trial)
        return [partial(self._perform, trial), self._show_result, stop]

    def _perform(self, trial: "Trial") -> Frames:
        rules, answer = self._rules, None
        yield from rules.lead_in(trial)
        number, seconds = rules.begin_task(trial)
        meter, end = Meter(rules.classes, rules.period, LAG), rules.frame.time + seconds
        problem = "" if rules.protocol.task(trial.label).has_figure else rules.problem
        while True:
            yield (view := View(trial.label, meter.follow(rules.frame), trial.progress, problem=problem))
            answer = answer or rules.decision(number)
            if not rules.before(end):
                break
        rules.end_trial()
        view = replace(view, over=True)
        while not answer and rules.before(end + DECISION_TIMEOUT):
            yield view
            answer = rules.decision(number)
        self._trials += 1
        if answer:
            self._hits += answer.label == trial.label
            self._result = replace(view, chosen=answer.label), answer

    def _show_result(self) -> Frames:
        result, self._result = self._result, None
        if result:
            view, answer = result
            self._rules.emit(Event("feedback", trial=answer.trial, label=answer.label))
            yield from self._rules.hold(view, self._rules.protocol.timing.feedback)


def samples(protocol: "Settings") -> list[View]:
    return [View(label, {label: 1.0}, chosen=chosen) for label in protocol.tasks for chosen in (None, label)]


def draw(stage: "Stage", view: View) -> None:
    verdict = GOOD if view.chosen == view.label else BAD
    directions = stage.directions([label for label in view.levels if label != IDLE])
    for label, (x, y) in directions.items():
        reach = REACH * (1 + 0.7 * x**2)  # the stage is wider than it is high
        hub, tip, end, badge = (
            (x * distance, y * distance)
            for distance in (HUB, HUB + (reach - HUB) * view.levels[label], reach, reach + 0.6 * BADGE)
        )
        stage.beam(hub, end, THICKNESS, PANEL)
        stage.beam(hub, tip, THICKNESS, GOOD if label == view.label else MUTED)
        stage.badge(label, *badge, BADGE, opacity=1 if label in (view.label, view.chosen) else 0.35)
        if label == view.chosen or (label == view.label and not view.over):
            stage.ring(*badge, 1.16 * BADGE, verdict if view.over else CUE)
    stage.badge(view.label, 0, 0, BADGE, opacity=0.35 if view.over else 1)
    if view.chosen == IDLE:
        stage.ring(0, 0, 1.16 * BADGE, verdict)
    if view.chosen:
        heard = "Well done" if view.chosen == view.label else f"Heard: {stage.name(view.chosen)}"
        stage.text(heard, 0, -0.447, 0.034, verdict, bold=True)
    elif not view.over:
        stage.text(f"{stage.name(view.label)}   {view.problem}".strip(), 0, -0.447, 0.034, WHITE, bold=True)
    stage.run_progress(view.progress)
