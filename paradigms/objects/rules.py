"""The rules of object picking: cue, flash, choose, outline."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import Any

from ...protocols.events import Event
from ..rules import DECISION_TIMEOUT, Frames, Message, Part, Rules
from ..speller.groups import flash_groups, shuffled_rounds
from .masks import mask_columns
from .photo import find_all, load_photo
from .settings import MOST, Settings

GROUPS = flash_groups("rows-columns", 3, 3)


@dataclass(frozen=True)
class View:
    progress: float = 0.0  # through the run, 0 to 1
    target: str | None = None  # the object that is asked for
    searching: bool = False  # the flashes have not begun
    lit: tuple[int, ...] = ()  # the cells that flash, in reading order
    chosen: str | None = None  # the object that is outlined
    missed: bool = False  # the trial chose nothing


class ObjectRules(Rules[Settings]):
    flashes = True

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        scene, flash, period = self.protocol.scene, self.protocol.flash, self.period
        self._names = dict(zip(scene.cells, scene.names, strict=True))
        # The picture never changes, so no frame has to wait for the extractor.
        masks = find_all(load_photo(scene.path), scene.objects) if self.mode == "play" else []
        self._outlines = dict(zip(scene.names, map(mask_columns, masks), strict=False))
        self._on = max(round(flash.duration / period), 1) * period
        self._interval = max(round(flash.interval / period) * period, self._on + period)
        self._answer: Event | None = None
        self._unsaid = False  # the latest trial's outcome is still to be shown

    def parts(self) -> Iterator[Part]:
        playing, names = self.mode == "play", self.protocol.scene.names
        plan = self.protocol.play if playing else self.protocol.calibration
        cued, rest = not playing or self.protocol.play.cued, self.protocol.calibration.rest
        yield partial(
            self.instruct,
            "Pick an object" if playing else "Calibration",
            f"Look at the {'framed picture' if cued else 'small picture of the object that you want'},\n"
            "and count silently each time it lights up.\nSit still, and try to blink between objects.",
        )
        waiting: list[int] = []
        for done in range(plan.trials):
            if not playing and rest and done and done % MOST == 0:
                yield partial(self.hold, View(done / plan.trials), 1.0)
                yield partial(self.rest, rest, f"{done} of {plan.trials} objects done")
            waiting = waiting or self.rng.permutation(len(names)).tolist()
            view = View(done / plan.trials, names[waiting.pop()] if cued else None)
            yield partial(self._select, view, plan.rounds, 1 if playing else done // MOST + 1)
            if playing:
                yield partial(self._outline, view)
        yield partial(self.hold, View(1.0), 1.0)  # the response to the last flash is still to come
        yield partial(self.hold, Message("Thank you", "That was the last object."), 1.5)

    def _select(self, view: View, rounds: int, block: int) -> Frames:
        """One trial: time to find the object, then flashes until the decoder answers or they run out."""
        search, names, self._answer = self.protocol.timing.search, self.protocol.scene.names, None
        self.emit(Event("cue", duration=search, trial=self.next_trial, label=view.target, choices=names))
        yield from self.hold(replace(view, searching=True), search)
        longest = rounds * len(GROUPS) * self._interval
        trial = self.begin_trial(view.target, names, longest, block=block, round_length=len(GROUPS))
        for shown in self._flashing(view, trial, rounds):
            yield shown
            self._answer = self._answer or self.decision(trial)
            if self._answer and not shown.lit:  # a flash is never cut short
                break
        self.end_trial()
        self._unsaid = True
        deadline = self.frame.time + DECISION_TIMEOUT
        while self.mode == "play" and not self._answer and self.before(deadline):
            yield view
            self._answer = self.decision(trial)

    def _flashing(self, view: View, trial: int, rounds: int) -> Frames:
        """Empty cells flash too, so that a target stays rare however few the objects."""
        for number, groups in enumerate(islice(shuffled_rounds(GROUPS, self.rng), rounds), 1):
            for cells in groups:
                onset, extra = self.frame.time, {"round": number}
                items = tuple(self._names[cell] for cell in cells if cell in self._names)
                self.emit(Event("flash", duration=round(self._on, 6), trial=trial, items=items, extra=extra))
                yield from self.hold(replace(view, lit=cells), self._on)
                yield from self.hold(view, onset + self._interval - self.frame.time)

    def _outline(self, view: View) -> Frames:
        """A pause ends this part for good, so that no mask is sent twice."""
        answer, unsaid, self._unsaid = self._answer, self._unsaid, False
        if not unsaid:
            return
        if answer and (name := answer.label) and name in self._outlines:
            self.emit(Event("feedback", trial=answer.trial, label=name, extra=self._outlines[name]))
            yield from self.hold(replace(view, chosen=name), self.protocol.timing.feedback)
        else:
            yield from self.hold(replace(view, missed=True), self.protocol.timing.feedback)


RULES = ObjectRules
