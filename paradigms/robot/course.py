"""The task: drive to each goal in turn, once with shared control and once without."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from ...protocols.events import Event, end_of, of_type
from ...protocols.room import ASSISTED, PLACES, REACH, START, STOP, UNASSISTED, Point, Pose, route
from ..rules import Frames, Part, Rules
from .chair import Wheelchair
from .gate import Gate
from .sections import RobotProtocol

LONGEST_STEP = 0.1  # seconds; a stalled screen must not carry the chair through furniture
POSE_EVERY = 0.25  # seconds
TRAIL = 30  # specks behind the chair
PARKING = 15.0  # seconds to disarm the chair after the last goal, until it disarms itself
LINGER = 1.0  # seconds for which the room still shows after that
HELP = {True: "The chair will find its way round furniture.", False: "The chair will not avoid furniture."}


@dataclass(frozen=True)
class RoomView:
    controls: Any  # the view of the keys or tasks
    pose: Pose = START
    goal: str | None = None
    results: tuple[bool | None, ...] = ()  # of each goal: reached, missed or still to come
    seconds_left: int = 0  # for this goal
    assisted: bool = False
    armed: bool = False
    presses: int = 0  # of the switch, in a row
    command: str = STOP
    helping: bool = False
    blocked: bool = False
    collisions: int = 0
    trail: tuple[Point, ...] = ()
    way: tuple[Point, ...] = ()


class Course:
    """One drive round the goals. It outlives its part, so that it goes on after a pause where it stood."""

    def __init__(
        self,
        rules: Rules[Any],
        protocol: RobotProtocol,
        meanings: Mapping[str, str],
        *,
        assisted: bool,
        score: int,
    ) -> None:
        self._rules, self._plan, self._meanings = rules, protocol.play, meanings
        self._gate = Gate(protocol, set(meanings.values()), rules.emit)
        self._chair = Wheelchair(protocol.chair, assisted=assisted)
        self.score = score  # goals reached in the run
        self._results: list[bool] = []
        self._spent = 0.0  # seconds on this goal, or since the last
        self._parked = 0.0  # seconds since the course ended
        self._shown: Event | None = None  # the goal's open span
        self._trail: tuple[Point, ...] = ()
        self._told, self._told_at = START, -math.inf  # the latest pose event

    @property
    def over(self) -> bool:
        return self._parked >= LINGER

    @property
    def longest(self) -> float:
        """The most seconds that it can last."""
        return len(self._plan.goals) * (self._plan.limit + 1) + PARKING + 2 * LINGER

    @property
    def _goal(self) -> str | None:
        return next(iter(self._plan.goals[len(self._results) :]), None)

    def drive(self, controls: Callable[["Course"], Frames]) -> Frames:
        """`controls` yields the keys' view until this is `over`. A pause or a quit disarms the chair."""
        rules = self._rules
        if not self._trail:
            label = ASSISTED if self._chair.assisted else UNASSISTED
            rules.emit(Event("course", label=label, items=tuple(self._plan.goals)))
            rules.emit(Event("score", extra={"score": self.score}))
        self._tell_pose()
        self._show_goal()
        try:
            for view in controls(self):
                last = rules.frame.time
                yield self._view(view)
                self._step(min(rules.frame.time - last, LONGEST_STEP))
        finally:
            self._gate.disarm()
            self._tell_pose()
            self._hide_goal()

    def _step(self, seconds: float) -> None:
        frame, gate, chair = self._rules.frame, self._gate, self._chair
        if self._parked or not (self._goal or (gate.armed and self._spent < PARKING)):
            gate.disarm()
            self._parked += seconds
            return
        heard = [(one.label or "", one.confidence) for one in of_type(frame.decisions, "decision")]
        gate.step(frame.time, [(self._meanings.get(label, label), sure) for label, sure in heard])
        collisions = len(chair.collisions)
        chair.advance(gate.command, seconds)
        if gate.command in PLACES and not chair.way:
            gate.stop()
        if len(chair.collisions) > collisions:
            self._rules.emit(Event("collision", extra=self._place()))
        if chair.pose != self._told and frame.time - self._told_at >= POSE_EVERY:
            self._tell_pose()
        self._spent += seconds
        if goal := self._goal:
            reached = math.dist(chair.pose.point, PLACES[goal]) <= REACH
            if reached or self._spent >= self._plan.limit:
                self._next_goal(reached=reached)

    def _next_goal(self, *, reached: bool) -> None:
        self._tell_pose()
        if reached:
            self.score += 1
            self._rules.emit(Event("arrival", label=self._goal))
            self._rules.emit(Event("score", extra={"score": self.score}))
        self._hide_goal()
        self._results.append(reached)
        self._spent = 0.0
        self._show_goal()

    def _show_goal(self) -> None:
        if self._goal:
            self._shown = Event("goal", label=self._goal)
            self._rules.emit(self._shown)

    def _hide_goal(self) -> None:
        if self._shown:
            self._rules.emit(end_of(self._shown))
        self._shown = None

    def _place(self) -> dict[str, float]:
        x, y, heading = self._chair.pose
        return {"room_x": round(x, 3), "room_y": round(y, 3), "heading": round(heading, 1)}

    def _tell_pose(self) -> None:
        self._told, self._told_at = self._chair.pose, self._rules.frame.time
        self._rules.emit(Event("pose", extra=self._place()))
        if not self._trail or math.dist(self._trail[-1], self._told.point) > 0.15:
            self._trail = (*self._trail[-TRAIL:], self._told.point)

    def _view(self, controls: Any) -> RoomView:
        gate, chair = self._gate, self._chair
        return RoomView(
            controls,
            pose=chair.pose,
            goal=self._goal,
            results=(*self._results, *[None] * (len(self._plan.goals) - len(self._results))),
            seconds_left=math.ceil(self._plan.limit - self._spent),
            assisted=chair.assisted,
            armed=gate.armed,
            presses=gate.presses,
            command=gate.command,
            helping=chair.helping,
            blocked=chair.blocked,
            collisions=len(chair.collisions),
            trail=self._trail,
            way=tuple(chair.way),
        )


class Outing:
    """The parts of a play run. `meanings` gives the command for each of the decoder's labels."""

    def __init__(
        self, rules: Rules[Any], meanings: Mapping[str, str], controls: Callable[[Course], Frames], how: str
    ) -> None:
        self._rules, self._meanings, self._controls, self._how = rules, meanings, controls, how
        self.summary = ""

    def parts(self) -> Iterator[Part]:
        rules, protocol = self._rules, self._rules.protocol
        ways = {"on": [True], "off": [False], "both": [True, False]}[protocol.play.assist]
        route(START.point, protocol.play.goals[0])  # builds the map, which no frame of the drive has time for
        score = 0
        for assisted in rules.rng.permutation(ways).tolist():
            title = f"Drive {'with' if assisted else 'without'} help"
            yield partial(rules.instruct, title, f"Drive to the yellow ring. {HELP[assisted]}\n\n{self._how}")
            course = Course(rules, protocol, self._meanings, assisted=assisted, score=score)
            yield partial(course.drive, self._controls)
            score = course.score
        self.summary = f"You reached {score} of {len(ways) * len(protocol.play.goals)} goals."
