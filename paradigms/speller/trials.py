"""One selection by flashes, for any paradigm that chooses as the speller does."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, TypeVar

from ...protocols.events import Event
from ..rules import DECISION_TIMEOUT, Frames, Rules
from .groups import Group
from .settings import FlashProtocol

F = TypeVar("F", bound=FlashProtocol)


@dataclass(frozen=True)
class View:
    """What the speller shows. Cells are numbered in reading order."""

    labels: tuple[str, ...]  # of the cells; empty for a key that is not in use
    prompt: str = ""  # the text to copy
    position: int = 0  # of the current letter in the prompt
    typed: str | None = None  # None in calibration, which gives no feedback
    progress: float = 0.0  # through the run, 0 to 1
    cue: int | None = None  # the cell to look at next
    chosen: int | None = None  # the cell that the decoder chose
    lit: tuple[int, ...] = ()  # the cells that flash
    picture: int = 0  # which picture they flash with
    away: bool = False  # the last trial found nobody attending


class FlashRules(Rules[F]):
    flashes = True
    view: View
    groups: list[Group]  # of one round

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        # A flash is on, and then off, for whole frames.
        flash, period = self.protocol.flash, self.period
        self._on = max(round(flash.duration / period), 1) * period
        self._interval = max(round(flash.interval / period) * period, self._on + period)
        self._flashes = 0
        self._answer: Event | None = None  # the decision on the latest trial
        self._flashed_until: float | None = None  # when the trial just before this part ended

    @abstractmethod
    def _rounds(self) -> Iterator[list[Group]]: ...

    @abstractmethod
    def _offer(self) -> tuple[dict[str, Any], tuple[str, ...]]:
        """The next trial's further columns, and its choices if they change from trial to trial."""

    def _select(self, target: str | None, rounds: int, block: int) -> Frames:
        """One trial: time to find the letter, then flashes until the decoder answers or they run out."""
        timing = self.protocol.timing
        search = timing.search
        if self.mode == "play" and timing.feedback_in_search and self._flashed_until is not None:
            search = max(search - (self.frame.time - self._flashed_until), search / 2)
        self._answer = self._flashed_until = None
        columns, offered = self._offer()
        self.emit(Event("cue", duration=search, trial=self.next_trial, label=target, choices=offered))
        yield from self.hold(
            replace(self.view, cue=self.view.labels.index(target) if target else None), search
        )

        longest = rounds * len(self.groups) * self._interval
        trial = self.begin_trial(
            target,
            offered or self.view.labels,
            longest,
            block=block,
            round_length=len(self.groups),
            **columns,
        )
        for view in self._flashing(trial, rounds):
            yield view
            self._answer = self._answer or self.decision(trial)
            if self._answer and not view.lit:  # a flash is never cut short
                break
        self.end_trial()
        self._flashed_until = self.frame.time
        deadline = self.frame.time + DECISION_TIMEOUT
        while self.mode == "play" and not self._answer and self.before(deadline):
            yield self.view
            self._answer = self.decision(trial)

    def _in_use(self, cells: Iterable[int]) -> tuple[str, ...]:
        return tuple(self.view.labels[cell] for cell in cells if self.view.labels[cell])

    def _flashing(self, trial: int, rounds: int) -> Frames:
        flash = self.protocol.flash
        for number, groups in enumerate(islice(self._rounds(), rounds), 1):
            for cells in groups:
                onset = self.frame.time
                picture = self._flashes % max(len(flash.pictures), 1)
                self._flashes += 1
                items = self._in_use(cells)
                extra = {"round": number, **({"picture": picture + 1} if flash.pictures else {})}
                self.emit(Event("flash", duration=round(self._on, 6), trial=trial, items=items, extra=extra))
                yield from self.hold(replace(self.view, lit=cells, picture=picture), self._on)
                yield from self.hold(self.view, onset + self._interval - self.frame.time)
