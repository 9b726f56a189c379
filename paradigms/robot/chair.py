"""How the wheelchair moves under a command, with shared control or without."""

import math
from itertools import product

from ...protocols.room import FORWARD, PLACES, START, STOP, TURNS, Point, clearance, route
from .sections import Chair

MARGIN = 0.06  # metres that shared control keeps from everything
FEELERS = (0.001, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9, 1.1)  # metres ahead at which it may look
# How many metres must be free, within how many degrees. It lines up with a gap from afar if a small turn
# will do, or else steers round what is near, or else edges along it.
LOOKS = ((1.1, 30), (0.7, 60), (0.3, 75))
SWERVE_STEP, SWERVE_RATE = 15, 60.0  # degrees, and degrees a second
ALIGNED = 10.0  # degrees off its way within which the chair drives on to a destination
CLEAR = 0.1  # metres from a collision, after which touching something is another


class Wheelchair:
    """Shared control knows the room, and never the goal that the participant was set."""

    def __init__(self, settings: Chair, *, assisted: bool) -> None:
        self._settings, self.assisted = settings, assisted
        self.pose = START
        self.way: list[Point] = []  # what is left of the way to a destination
        self.helping = self.blocked = False  # in the latest step
        self.collisions: list[Point] = []
        self._command, self._touching = STOP, False
        self._meant = START.heading  # where the chair faced when it set off

    def advance(self, command: str, seconds: float) -> None:
        if command != self._command:
            self._command, self._meant = command, self.pose.heading
            self.way = [] if command not in PLACES else self._plan(command)
        self.helping = self.blocked = False
        if command in TURNS:
            self.pose = self.pose.turned(TURNS[command] * self._settings.turn * seconds)
        elif command == FORWARD:
            swerve = self._swerve() if self.assisted else 0
            self.helping = swerve is None or abs(swerve) > 1
            if swerve is not None:
                self._turn(swerve, SWERVE_RATE * seconds)
                self._drive(self._settings.speed * seconds * max(math.cos(math.radians(swerve)), 0))
        elif self.way:
            self._follow(seconds)

    def _plan(self, place: str) -> list[Point]:
        return route(self.pose.point, place) if self.assisted else [PLACES[place]]

    def _follow(self, seconds: float) -> None:
        left, step = math.dist(self.pose.point, self.way[0]), self._settings.speed * seconds
        if left < 0.02:
            del self.way[0]
            return
        self._turn(self.pose.bearing(self.way[0]), self._settings.turn * seconds)
        if abs(self.pose.bearing(self.way[0])) < ALIGNED:
            self._drive(min(step, left))

    def _swerve(self) -> float | None:
        """The turn to the free heading that is nearest the one meant. None in a dead end."""
        least = min(MARGIN, clearance(self.pose.point))  # a chair that is nearer already may move away
        back = (self._meant - self.pose.heading + 180) % 360 - 180
        side = -1 if back > 0 else 1  # once it has chosen a way round, it keeps to it
        for reach, most in LOOKS:
            for size, sign in product(range(0, most + 1, SWERVE_STEP), (side, -side)):
                turned = self.pose.turned(degrees := back + sign * size)
                if clearance(*(turned.ahead(far).point for far in FEELERS if far <= reach)) >= least:
                    return degrees
        return None

    def _turn(self, degrees: float, most: float) -> None:
        self.pose = self.pose.turned(max(-most, min(degrees, most)))

    def _drive(self, metres: float) -> None:
        moved = self.pose.ahead(metres)
        gap = clearance(moved.point)
        if self.assisted and gap < min(MARGIN / 2, clearance(self.pose.point)):
            self.helping = True
        elif gap < 0:
            self.blocked = True
            if not self._touching:
                self.collisions.append(self.pose.point)
            self._touching = True
        else:
            self.pose = moved
            self._touching = self._touching and math.dist(moved.point, self.collisions[-1]) < CLEAR
