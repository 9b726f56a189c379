"""The trial of every paradigm whose choices flash: cue, flash, and wait for the decoder."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, ClassVar, TypeVar

import numpy as np

from ..protocols.events import Event
from .flash_settings import FlashProtocol
from .rules import DECISION_TIMEOUT, Frames, Rules

F = TypeVar("F", bound=FlashProtocol)
Group = tuple[int, ...]  # cells that flash together

LAST_RESPONSE = 1.0  # seconds to go on after a run's last flash, for the response to it


@dataclass(frozen=True)
class View:
    """A paradigm's own view adds to this."""

    labels: tuple[str, ...] = ()  # of the cells, in which the fields below count; empty for one not in use
    progress: float = 0.0  # through the run, 0 to 1
    searching: bool = False  # the flashes are about to begin
    cue: int | None = None  # the cell to attend to next
    lit: Group = ()
    picture: int = 0  # which picture they flash with
    chosen: int | None = None  # by the decoder
    wrong: bool = False  # whether another was asked for


def shuffled_rounds(groups: Sequence[Group], rng: np.random.Generator, gap: int = 1) -> Iterator[list[Group]]:
    """At least `gap` others come between a group's flashes, since two running would look like one."""
    gap, last = min(gap, len(groups) // 2), []
    while True:
        order = rng.permutation(len(groups)).tolist()
        if not any(index in last[place:] for place, index in enumerate(order[:gap])):
            last = order[len(order) - gap :]
            yield [groups[index] for index in order]


class FlashRules(Rules[F]):
    """A subclass keeps `view` up to date, and runs `select` for each trial."""

    flashes = True
    gap: ClassVar[int] = 1  # the fewest flashes between two of one group
    lead_in: ClassVar[float] = 0.0  # seconds between the cue and the first flash
    view: Any  # a View

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.plan: Any = getattr(self.protocol, "play" if self.mode == "play" else "calibration")
        self.answer: Event | None = None  # the decision on the latest trial
        self.flashed_until: float | None = None  # when the trial just before this part ended
        # A flash is on, and then off, for whole frames.
        flash, period = self.protocol.flash, self.period
        self._on = max(round(flash.duration / period), 1) * period
        self._interval = max(round(flash.interval / period) * period, self._on + period)
        self._flashes = 0  # in the run so far

    def groups(self) -> Sequence[Group]:
        """Those of one round."""
        return [(cell,) for cell in range(len(self.view.labels))]

    def rounds(self) -> Iterator[list[Group]]:
        """Without end, each with its groups in the order to flash."""
        return shuffled_rounds(self.groups(), self.rng, self.gap)

    def columns(self) -> dict[str, Any]:
        """What else the next trial tells the decoder."""
        return {}

    @property
    def choices(self) -> tuple[str, ...]:
        return self._in_use(range(len(self.view.labels)))

    @property
    def chosen(self) -> str | None:
        """The latest answer, if it is one of the choices."""
        return self.answer.label if self.answer and self.answer.label in self.choices else None

    def select(self, target: str | None, block: int = 1) -> Frames:
        """One trial: time to find the target, then flashes until the decoder answers or they run out."""
        timing, choices, columns = self.protocol.timing, self.choices, self.columns()
        search = timing.search
        if self.mode == "play" and timing.feedback_in_search and self.flashed_until is not None:
            search = max(search - (self.frame.time - self.flashed_until), search / 2)
        self.answer = self.flashed_until = None
        self.emit(Event("cue", duration=search, trial=self.next_trial, label=target, choices=choices))
        cue = self.view.labels.index(target) if target else None
        yield from self.hold(replace(self.view, searching=True, cue=cue), search)
        if self.lead_in:
            yield from self.hold(self.view, self.lead_in)

        length = len(self.groups())
        longest = self.plan.rounds * length * self._interval
        trial = self.begin_trial(target, choices, longest, block=block, round_length=length, **columns)
        yield from self.flash(trial)
        self.end_trial()
        self.flashed_until = self.frame.time
        yield from self.await_answer(trial)

    def flash(self, trial: int) -> Frames:
        """Until the decoder answers or the rounds run out."""
        for view in self._all_flashes(trial):
            yield view
            self.answer = self.answer or self.decision(trial)
            if self.answer and not view.lit:  # a flash is never cut short
                return

    def await_answer(self, trial: int) -> Frames:
        deadline = self.frame.time + DECISION_TIMEOUT
        while self.mode == "play" and not self.answer and self.before(deadline):
            yield self.view
            self.answer = self.decision(trial)

    def feed_back(self, target: str | None, **extra: Any) -> Any:
        """Mark the `chosen` label as shown from this frame, and return the view that shows it."""
        assert self.answer
        self.emit(Event("feedback", trial=self.answer.trial, label=self.chosen, extra=extra))
        cell = self.view.labels.index(self.chosen)
        return replace(self.view, chosen=cell, wrong=target not in (None, self.chosen))

    def darkness(self, onsets: Sequence[float]) -> Frames:
        """Until the next flash, given when each of the trial's flashes so far began."""
        return self.hold(self.view, onsets[-1] + self._interval - self.frame.time)

    def _all_flashes(self, trial: int) -> Frames:
        pictures, on, onsets = self.protocol.flash.own_pictures, round(self._on, 6), []
        for number, groups in enumerate(islice(self.rounds(), self.plan.rounds), 1):
            for cells in groups:
                onsets.append(self.frame.time)
                picture = self._flashes % max(pictures, 1)
                self._flashes += 1
                extra = {"round": number, **({"picture": picture + 1} if pictures else {})}
                self.emit(Event("flash", duration=on, trial=trial, items=self._in_use(cells), extra=extra))
                yield from self.hold(replace(self.view, lit=cells, picture=picture), self._on)
                yield from self.darkness(onsets)

    def _in_use(self, cells: Iterable[int]) -> tuple[str, ...]:
        return tuple(self.view.labels[cell] for cell in cells if self.view.labels[cell])
