"""The base of every paradigm's rules: a state machine that is stepped once a frame."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any, ClassVar, Generic, Literal, TypeVar

import numpy as np

from ..protocols.events import Event, end_of
from ..protocols.settings import Protocol

Mode = Literal["calibrate", "play"]
Frames = Generator[Any, None, None]  # yields what to show, once a frame
Part = Callable[[], Frames]
P = TypeVar("P", bound=Protocol)

GO, PAUSE, QUIT, ACCEPT = "space", "p", "escape", "y"
SUSPEND, RESUME = "suspend", "resume"  # the supervisor's orders, which come in among the keys
KEYS_HINT = "P pauses  ·  Esc ends the run"
DECISION_TIMEOUT = 5.0  # seconds to wait for a decoder before going on without its answer
LEAP = 1e4  # seconds between the frames of a part that nobody sees, which is longer than any wait


@dataclass(frozen=True)
class Frame:
    time: float  # when this frame is expected on the screen
    decisions: Sequence[Event] = ()  # what the decoder has sent since the last frame
    keys: Sequence[str] = ()
    last_flip: float | None = None  # when the frame before this one really showed


@dataclass(frozen=True)
class Message:
    """A view that every paradigm has: words alone."""

    title: str
    body: str = ""
    hint: str = ""


WARNING = Message(
    "Warning: flashing lights",
    "Flashing can set off a seizure in people with photosensitive epilepsy.\n"
    "Do not go on if you or a close relative has had epilepsy or a seizure,\n"
    "or if flashing lights give you migraines.\n\n"
    "Esc stops all flashing at once.\n"
    "Press it if you feel dizzy or sick, twitch, or your sight changes.\n\n"
    "If you have read this and want to go on, press Y.",
    "Y goes on  ·  Esc ends the run",
)


class _Paused(Exception):
    pass


class Rules(ABC, Generic[P]):
    """Subclasses list their `parts`: generators that `emit` events and yield one view for each frame.

    A pause abandons the current part, marks its open trial as interrupted, and runs the part again from
    its start. So a part that changes lasting state does so last, or in a way that can be repeated.
    """

    flashes: ClassVar[bool] = False  # if so, a real participant must first accept the WARNING

    def __init__(
        self,
        protocol: P,
        mode: Mode,
        *,
        seed: int,
        period: float = 1 / 60,
        attended: bool = False,
        classes: Sequence[str] = (),
        done: int = 0,
    ) -> None:
        self.protocol = protocol
        self.mode = mode
        self.rng = np.random.default_rng([seed, mode == "play"])
        self.period = period  # of the screen's refresh, in seconds
        self.attended = attended  # someone is there to press keys
        self.classes = tuple(classes)  # in play, those that this person's model tells apart
        self.frame = Frame(0.0)
        self._events: list[Event] = []
        self._trial: Event | None = None
        self._trials = 0
        self._done = done  # trials that an earlier run recorded, which are passed over
        self._paused = False
        self._script = self._run()
        self._started = False

    @abstractmethod
    def parts(self) -> Iterator[Part]:
        """The experiment, in order."""

    def step(self, frame: Frame) -> tuple[Any, list[Event]]:
        """What to show on this frame (None once finished), and the events that its flip marks."""
        self.frame, self._events = frame, []
        if QUIT in frame.keys:
            self.end_trial(interrupted=True)
            self.emit(Event("quit"))
            self._script.close()
        try:
            pausing = {PAUSE, SUSPEND} & set(frame.keys) and self._started and not self._paused
            view = self._script.throw(_Paused()) if pausing else next(self._script)
        except (StopIteration, _Paused):
            view = None
        self._started = True
        return view, self._events

    def rehearse(self) -> int:
        """Go through a calibration unseen, and return its number of trials. This uses the rules up."""
        for part in self.parts():
            self._pass_over(part())
        return self._trials

    def emit(self, event: Event) -> None:
        self._events.append(event)

    def begin_trial(self, label: str | None, choices: Sequence[str], duration: float, **extra: Any) -> int:
        """Open a trial of at most `duration` seconds, and return its number."""
        self._trials += 1
        self._trial = Event(
            "trial", duration=duration, trial=self._trials, label=label, choices=tuple(choices), extra=extra
        )
        self.emit(self._trial)
        return self._trials

    def end_trial(self, *, interrupted: bool = False) -> None:
        if self._trial:
            self.emit(end_of(self._trial, interrupted=interrupted))
        self._trial = None

    @property
    def next_trial(self) -> int:
        return self._trials + 1

    def decision(self, trial: int) -> Event | None:
        """The decision on that trial, if it came with this frame."""
        decisions = (event for event in self.frame.decisions if event.trial_type == "decision")
        return next((event for event in decisions if event.trial == trial), None)

    def before(self, time: float) -> bool:
        """Whether a later frame is nearer to `time` than this one."""
        return self.frame.time < time - self.period / 2 - 1e-9

    def hold(self, view: Any, seconds: float) -> Frames:
        """Show a view for the nearest whole number of frames, and at least one."""
        end = self.frame.time + seconds
        yield view
        while self.before(end):
            yield view

    def instruct(self, title: str, body: str) -> Frames:
        """Show instructions until the space bar, or briefly when nobody is there."""
        self.emit(Event("instruction", extra={"text": title}))
        if not self.attended:
            yield from self.hold(Message(title, body, KEYS_HINT), 3.0)
            return
        view = Message(title, body, f"Space starts  ·  {KEYS_HINT}")
        yield view
        while GO not in self.frame.keys:
            yield view

    def rest(self, seconds: float, body: str = "") -> Frames:
        """A break with a countdown, which the space bar cuts short."""
        span, end = Event("break", duration=seconds), self.frame.time + seconds
        self.emit(span)
        try:
            while True:
                left = f"Going on in {max(round(end - self.frame.time), 1)} s"
                yield Message("Rest", f"{body}\n{left}".strip(), f"Space goes on now  ·  {KEYS_HINT}")
                if not self.before(end) or GO in self.frame.keys:
                    break
        finally:
            self.emit(end_of(span))

    def _warn(self) -> Frames:
        """The space bar will not do, since people press it without reading."""
        self.emit(Event("instruction", extra={"text": WARNING.title}))
        yield WARNING
        while ACCEPT not in self.frame.keys:
            yield WARNING
        self.emit(Event("warning_accepted"))

    def _run(self) -> Frames:
        for part in chain([self._warn] if self.flashes and self.attended else [], self.parts()):
            while True:
                try:
                    yield from self._catch_up(part) if 0 < self._done >= self._trials else part()
                    break
                except _Paused:
                    yield from self._pause()

    def _catch_up(self, part: Part) -> Frames:
        """Up to the first trial that is left, only instructions show. The rest still draws its numbers."""
        frames, caught_up, mark = part(), self._trials == self._done, len(self._events)
        if (first := next(frames, None)) is None:
            return
        opening = {event.trial_type for event in self._events[mark:]}
        if "instruction" in opening or (caught_up and "break" not in opening):
            yield first
            yield from frames
        else:
            self._pass_over(frames)
            del self._events[mark:]

    def _pass_over(self, frames: Frames) -> None:
        shown = self.frame
        self.frame = Frame(shown.time + LEAP)
        for _ in frames:
            self.frame = Frame(self.frame.time + LEAP)
        self.frame = shown

    def _pause(self) -> Frames:
        self.end_trial(interrupted=True)
        span, view = Event("pause"), Message("Paused", hint="P or Space goes on  ·  Esc ends the run")
        self.emit(span)
        self._paused = True
        # Someone who stopped the flashing must not have it started again by a returning signal.
        resumers = {PAUSE, GO} if PAUSE in self.frame.keys else {PAUSE, GO, RESUME}
        try:
            yield view
            while not resumers & set(self.frame.keys):
                yield view
            self.frame = Frame(self.frame.time)  # the key that resumed must not also act on the part
        finally:
            self._paused = False
            self.emit(end_of(span))
