"""Blocks of cued trials, for any paradigm that calibrates on them."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

from ...protocols.events import BLINKS, Event
from ..rules import GO, Frames, Message, Part, Rules
from .problems import Deck
from .sections import CuedProtocol, Element, Phase

C = TypeVar("C", bound=CuedProtocol)


@dataclass(frozen=True)
class Trial:
    label: str
    choices: tuple[str, ...]
    block: int
    progress: float  # through the run, 0 to 1


@dataclass(frozen=True)
class TaskView:
    """One phase of a trial."""

    label: str
    show: tuple[Element, ...] = ()
    text: str = ""
    progress: float = 0.0
    problem: str = ""
    beep: bool = False
    hint: str = ""


class CuedRules(Rules[C]):
    """Calibrates on cued tasks. A subclass says what there is to `play`."""

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self._decks = {label: Deck(task, self.rng) for label, task in self.protocol.tasks.items()}
        self.problem = ""  # of the current trial

    def parts(self) -> Iterator[Part]:
        return self.calibration() if self.mode == "calibrate" else self.play()

    @abstractmethod
    def play(self) -> Iterator[Part]: ...

    def calibration(self) -> Iterator[Part]:
        plan = self.protocol.calibration
        yield partial(self.instruct, "Calibration", plan.instruction)
        for label in plan.tasks if plan.introduce else ():
            yield partial(self._introduce, label)
        yield from self.blocks(plan.tasks, plan.repeats, plan.blocks, plan.rest, self._recording)
        yield partial(self.hold, Message("Thank you", "That was the last trial."), 1.5)

    def blocks(
        self,
        labels: Sequence[str],
        repeats: int,
        blocks: int,
        rest: float,
        parts_of: Callable[[Trial], Sequence[Part]],
    ) -> Iterator[Part]:
        """Each block holds every label `repeats` times, shuffled."""
        size = len(labels) * repeats
        # Drawn first: a paused trial draws again, and a resumed run must find the same order.
        orders = [self.rng.permutation(size) % len(labels) for _ in range(blocks)]
        for block, order in enumerate(orders):
            if block and rest:
                yield partial(self.rest, rest, f"{block} of {blocks} blocks done")
            for position, index in enumerate(order):
                label = labels[int(index)]
                # Blinks have a detector of their own, so they compete only with each other.
                choices = tuple(other for other in labels if (other in BLINKS) == (label in BLINKS))
                yield from parts_of(Trial(label, choices, block + 1, (block + position / size) / blocks))

    def lead_in(self, trial: Trial) -> Frames:
        """The phases before the task."""
        phases, self.problem = self.protocol.phases, ""
        yield from self.phase(phases.blank, trial)
        yield from self.phase(phases.fixation, trial)
        if seconds := self._length(phases.beep):
            self.emit(Event("beep", trial=self.next_trial))
            yield from self._show(phases.beep, trial, seconds, beep=True)
        seconds = self._length(phases.cue, self.protocol.task(trial.label).study)
        self.problem = self._decks[trial.label].deal() if trial.label in self._decks else ""
        self.emit(
            Event("cue", duration=seconds, trial=self.next_trial, label=trial.label, extra=self._posed())
        )
        if seconds:
            yield from self._show(phases.cue, trial, seconds)
        yield from self.phase(phases.wait, trial)

    def deal_text(self, label: str) -> str:
        """A fresh problem to show beside a task in play. A figure is recalled instead."""
        has_text = label in self._decks and not self.protocol.task(label).has_figure
        return self._decks[label].deal() if has_text else ""

    def begin_task(self, trial: Trial) -> tuple[int, float]:
        """Open the trial, and return its number and its length in seconds."""
        seconds = self._length(self.protocol.phases.task, self.protocol.task(trial.label).duration)
        number = self.begin_trial(trial.label, trial.choices, seconds, block=trial.block, **self._posed())
        return number, seconds

    def phase(self, phase: Phase, trial: Trial) -> Frames:
        if seconds := self._length(phase):
            yield from self._show(phase, trial, seconds)

    def _posed(self) -> dict[str, str]:
        return {"problem": self.problem} if self.problem else {}

    def _show(self, phase: Phase, trial: Trial, seconds: float, *, beep: bool = False) -> Frames:
        """A figure shows only in the cue: the task is to turn it from memory."""
        hidden = self.protocol.task(trial.label).has_figure and phase is not self.protocol.phases.cue
        view = TaskView(
            trial.label, phase.show, phase.text, trial.progress, "" if hidden else self.problem, beep
        )
        end = self.frame.time + seconds
        yield from self.hold(view, min(phase.glimpse or seconds, seconds))
        while self.before(end):
            yield replace(view, show=("cross",), text="")

    def _introduce(self, label: str) -> Frames:
        self.emit(Event("instruction", extra={"text": self.protocol.task(label).name}))
        view = TaskView(
            label, ("picture", "name", "instruction"), hint="Space goes on" if self.attended else ""
        )
        yield from self.hold(view, 0.0 if self.attended else 3.0)
        while self.attended and GO not in self.frame.keys:
            yield view

    def _recording(self, trial: Trial) -> list[Part]:
        """Two parts, so that a pause after the task does not repeat it."""
        return [partial(self._perform, trial), partial(self.phase, self.protocol.phases.stop, trial)]

    def _perform(self, trial: Trial) -> Frames:
        yield from self.lead_in(trial)
        _, seconds = self.begin_task(trial)
        yield from self._show(self.protocol.phases.task, trial, seconds)
        self.end_trial()

    def _length(self, phase: Phase, duration: float = 0.0) -> float:
        """With jitter, in whole frames."""
        if not (seconds := duration or phase.duration):
            return 0.0
        seconds += self.rng.uniform(-phase.jitter, phase.jitter)
        return round(round(seconds / self.period) * self.period, 6)
