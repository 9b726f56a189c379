"""How far along a run is, and how long it has left, by a dry run of its rules."""

import threading
import time
from dataclasses import replace
from itertools import count

from ..paradigms.rules import Frame
from ..protocols.errors import UserError
from ..protocols.events import Event
from .control import Board
from .job import Job

LONGEST = 3 * 3600.0  # seconds of a dry run


class Schedule:
    """Posts the run's `seconds` in all, and that `seconds_left` were to go at the time `as_of`.

    The dry run gets no decisions, so for a run that stops early these are the most that it can take.
    """

    def __init__(self, job: Job, board: Board) -> None:
        self._board = board
        self._onsets: list[float] = []  # of the trials
        self._seconds: float | None = None
        self._trials = 0  # that were completed
        self._planner = threading.Thread(target=self._plan, args=[replace(job, headless=True)], daemon=True)

    def _plan(self, job: Job) -> None:
        try:
            rules = job.rules(job.period, vsync=True)
        except UserError:  # it suits the real screen, whose rate is another
            return
        for frame in count():
            view, events = rules.step(Frame(now := frame * job.period))
            self._onsets += [now for event in events if event.trial_type == "trial"]
            if view is None or now > LONGEST:
                self._seconds = now
                self._board.post(seconds=now, seconds_left=now, as_of=time.time())
                return

    def see(self, event: Event) -> None:
        if self._planner.ident is None:
            self._planner.start()
        if event.trial_type == "end" and event.extra.get("of") == "trial":
            self._trials += not event.extra.get("interrupted")
        elif event.trial_type == "trial" and self._seconds and self._trials < len(self._onsets):
            self._board.post(seconds_left=self._seconds - self._onsets[self._trials], as_of=time.time())
