"""The frame loop that runs any paradigm's rules on any screen."""

import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol

from ..protocols.events import Event
from ..protocols.movement import MOVEMENT
from ..protocols.patch import STIMULI
from .rules import Frame, Message, Rules

LATE = 1.5  # frame periods between two flips, past which a frame was missed

Movements = Callable[[Sequence[str]], Sequence[float]]  # from a frame's keys to the new movements' onsets


class Screen(Protocol):
    period: float  # seconds between refreshes
    vsync: bool

    def next_flip(self) -> float:
        """When the frame about to be drawn will show."""
        ...

    def keys(self) -> Sequence[str]:
        """The keys pressed since the last call."""
        ...

    def mark(self) -> None:
        """The frame about to be drawn is a stimulus's first."""
        ...

    def draw(self, view: Any) -> None: ...

    def flip(self) -> float:
        """Show what was drawn, and return when it showed."""
        ...


class Metronome:
    """Evenly spaced ticks, standing in for a vertical refresh. A missed tick is skipped, not made up."""

    def __init__(
        self, clock: Callable[[], float], period: float, sleep: Callable[[float], object] = time.sleep
    ) -> None:
        self._clock, self._period, self._sleep = clock, period, sleep
        self._origin = clock()
        self._tick = 0

    def next(self) -> float:
        """The time of the coming tick."""
        self._tick = max(self._tick, int((self._clock() - self._origin) / self._period) + 1)
        return self._origin + self._tick * self._period

    def wait(self) -> None:
        """Sleep until the tick that `next` last gave, unless it has passed."""
        self._sleep(max(self._origin + self._tick * self._period - self._clock(), 0))
        self._tick += 1


class NoScreen:
    """Keeps a screen's time and shows nothing."""

    vsync = False

    def __init__(
        self,
        clock: Callable[[], float],
        sleep: Callable[[float], object] = time.sleep,
        period: float = 1 / 60,
    ) -> None:
        self._clock, self.period = clock, period
        self._metronome = Metronome(clock, self.period, sleep)

    def next_flip(self) -> float:
        return self._metronome.next()

    def keys(self) -> Sequence[str]:
        return ()

    def mark(self) -> None:
        pass

    def draw(self, view: Any) -> None:
        pass

    def flip(self) -> float:
        self._metronome.wait()
        return self._clock()

    def close(self) -> None:
        pass


def run(
    rules: Rules[Any],
    screen: Screen,
    publish: Callable[[Event], object],
    receive: Callable[[], Sequence[Event]] = tuple,
    *,
    keys: Callable[[], Sequence[str]] = tuple,
    about: Mapping[str, Any] | None = None,
    delay: float | None = None,
    trigger: Callable[[Sequence[Event]], Sequence[Event]] = tuple,
    movements: Movements | None = None,
) -> None:
    """Run to the end. Each event is published with the time of the flip that first showed its frame.

    `keys` gives the operator's commands from outside the window; `about` goes into the `start` event.
    The rig's `delay` is added to every onset, here and nowhere else. `trigger` is given each frame's events
    straight after its flip, and returns them as they are to be published. A switch's `movements` belong to no
    frame: they keep their own times, and reach the rules as `response` events among the decisions.
    """

    def announce(events: Sequence[Event], flip: float) -> None:
        for event in trigger(events):
            publish(event.at(flip + (delay or 0.0)))

    screen.next_flip()
    shown, frames = screen.flip(), 0
    display = {"refresh_rate": round(1 / screen.period, 4), "vsync": int(screen.vsync)}
    display |= {} if delay is None else {"delay": delay}
    announce([Event("start", extra={**(about or {}), **display})], shown)
    began = shown
    while True:
        due, heard, pressed = screen.next_flip(), list(receive()), [*screen.keys(), *keys()]
        for onset in movements(pressed) if movements else ():
            if onset >= began:
                heard.append(Event("response", onset, label=MOVEMENT))
                publish(heard[-1])
        view, events = rules.step(Frame(due, heard, pressed, shown))
        if any(event.trial_type in STIMULI for event in events):
            screen.mark()
        screen.draw(Message("") if view is None else view)
        previous, shown = shown, screen.flip()
        frames += 1
        if shown - previous > LATE * screen.period:
            events.append(Event("late_frame", duration=round(shown - previous - screen.period, 6)))
        announce(events, shown)
        if view is None:
            announce([Event("stop", extra={"frames": frames})], shown)
            return
