"""What the virtual participant wants of the wheelchair, from what the screen shows."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.sparse.csgraph import shortest_path

from ..protocols.events import IDLE, Event
from ..protocols.room import (
    ARMED,
    ASSISTED,
    FORWARD,
    LEFT,
    PLACES,
    REACH,
    RIGHT,
    START,
    STOP,
    SWITCH,
    TURNS,
    Pose,
    in_sight,
    route,
)  # fmt: skip
from ..protocols.settings import Protocol

GLANCE = 0.2  # seconds between looks at the screen
DWELL = 1.0  # seconds for which it stays with a wish
RETRY = 6.0  # seconds of effort without effect, after which it lets go and tries afresh
ON_COURSE, OFF_COURSE = 20.0, 35.0  # degrees at which it stops turning, and starts again
NEAR = 0.5  # metres from a corner at which it looks to the next


@cache
def _hops(goal: str) -> dict[str, float]:
    """The metres from each place to the goal, in straight drives from place to place."""
    points = PLACES.values()
    lengths = [[math.dist(one, other) * in_sight(one, other, 0.0) for other in points] for one in points]
    return dict(zip(PLACES, shortest_path(np.array(lengths), indices=list(PLACES).index(goal)), strict=True))


class Driver:
    """It looks `lag` seconds past the lapse. With help it leaves the furniture to the chair."""

    def __init__(self, protocol: Protocol, lag: float = 0.0) -> None:
        self._chair, self._lag = protocol.model_dump()["chair"], lag
        self._pose, self._goal = START, None
        self._armed = self._assisted = False
        self._command, self._given = STOP, 0.0
        self._wish, self._since, self._answered = IDLE, 0.0, 0.0
        self._next_look = math.inf

    def see(self, event: Event) -> None:
        kind, extra = event.trial_type, event.extra
        if kind == "course":
            self._assisted = event.label == ASSISTED
        elif kind == "pose":
            self._pose = Pose(extra["room_x"], extra["room_y"], extra["heading"])
        elif kind == "goal":
            self._goal, self._next_look = event.label, min(self._next_look, event.onset)
        elif kind == "end" and extra.get("of") == "goal":
            self._goal = None
        elif kind == "gate":
            self._armed = event.label == ARMED
        elif kind == "command":
            self._command, self._given = event.label or STOP, event.onset
            self._answered = event.onset if event.label == self._wish else self._answered
        elif kind in ("pause", "instruction"):
            self._wish, self._next_look = IDLE, math.inf

    def steer(self, until: float, act: Callable[[float, str], None]) -> None:
        """Call `act` with the time and the command, or rest, whenever it changes its mind."""
        while (time := self._next_look) < until:
            self._next_look += GLANCE
            if time < self._since + DWELL:
                continue
            tired = self._wish != IDLE and time > self._answered + RETRY * (1 + (self._wish == SWITCH))
            wish = IDLE if tired else self._switching() or self._steering(time)
            if wish != self._wish:
                self._wish, self._since, self._answered = wish, time, time
                act(time, wish)

    def destination(self) -> str:
        """With no help the chair goes straight, so it picks a place in sight that is on the way."""
        if (wish := self._switching()) or not (goal := self._goal):
            return wish or IDLE
        if self._assisted:
            return goal
        here, left = self._pose.point, _hops(goal)
        seen = [
            place for place, at in PLACES.items() if math.dist(here, at) > REACH and in_sight(here, at, 0.0)
        ]
        return min(seen, key=lambda place: math.dist(here, PLACES[place]) + left[place], default=goal)

    def _switching(self) -> str | None:
        """It wants the chair armed while there is a goal, and disarmed after."""
        return SWITCH if self._armed != bool(self._goal) else None

    def _steering(self, time: float) -> str:
        if not self._goal:
            return IDLE
        pose, running = self._pose, max(self._given + self._chair["lapse"] - time, 0) + self._lag
        if self._command in TURNS:
            pose = pose.turned(TURNS[self._command] * self._chair["turn"] * running)
        elif self._command == FORWARD:
            ahead = pose.ahead(self._chair["speed"] * running)
            pose = ahead if in_sight(pose.point, ahead.point, 0.0) else pose
        way = route(pose.point, self._goal)
        error = pose.bearing(next((point for point in way if math.dist(pose.point, point) > NEAR), way[-1]))
        step = self._chair["turn"] * self._chair["lapse"]
        slack = max(OFF_COURSE if self._wish == FORWARD else ON_COURSE, 0.6 * step)
        if abs(error) < slack and self._can_go(pose):
            return FORWARD
        turn = self._way_out(pose, error, step) if abs(error) < step + slack else error
        return LEFT if turn > 0 else RIGHT if turn < 0 else FORWARD

    def _can_go(self, pose: Pose) -> bool:
        return self._assisted or in_sight(pose.point, pose.ahead(NEAR).point, 0.0)

    def _way_out(self, pose: Pose, error: float, step: float) -> float:
        """Of the headings that whole commands give, the turn to the free one that is nearest its way."""
        turns = sorted((count * step for count in range(-3, 4)), key=lambda turn: abs(turn - error))
        return next((turn for turn in turns if self._can_go(pose.turned(turn))), error)
