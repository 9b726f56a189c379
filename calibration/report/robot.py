"""How the wheelchair's courses went, with shared control and without."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Rectangle

from ...decode.model import Model
from ...protocols.events import Event, of_type
from ...protocols.room import ASSISTED, DEPTH, FURNITURE, PLACES, REACH, STOP, WIDTH, Point
from ...study.recording import Recording
from .page import Html, clock, join, note, section, table
from .plots import BLUE, GREY, INK, MUTED, ORANGE, plot

HEADER = ("", "Driven", "Goals reached", "Time", "Path length", "Collisions", "Movement commands")


@dataclass(frozen=True)
class Drive:
    assisted: bool
    goals: tuple[str, ...]
    reached: int
    seconds: float  # while a goal showed: with arming and missed goals, without pauses
    path: list[Point]
    collisions: list[Point]
    commands: int
    finished: bool

    @property
    def name(self) -> str:
        return "With help" if self.assisted else "Without help"

    @property
    def metres(self) -> float:
        return sum(math.dist(*step) for step in pairwise(self.path))


def drives_in(events: Sequence[Event]) -> list[Drive]:
    """In the order in which they were driven. A lab's own paradigm may have courses, but not in this room."""
    courses = [one for one in of_type(events, "course") if one.items and set(one.items) <= PLACES.keys()]
    ends = [*(course.onset for course in courses[1:]), math.inf]
    return [
        _drive(course, [event for event in events if course.onset <= event.onset < end])
        for course, end in zip(courses, ends, strict=False)
    ]


def _drive(course: Event, events: Sequence[Event]) -> Drive:
    def points(kind: str) -> list[Point]:
        return [(float(one.extra["room_x"]), float(one.extra["room_y"])) for one in of_type(events, kind)]

    goals = of_type(events, "goal")
    stops = [one.onset for one in events if one.trial_type in ("pause", "quit")]
    cut_short = (
        not goals or not goals[-1].duration or any(abs(stop - goals[-1].end) < 0.005 for stop in stops)
    )
    return Drive(
        assisted=course.label == ASSISTED,
        goals=course.items,
        reached=len(of_type(events, "arrival")),
        seconds=sum(goal.duration for goal in goals),
        path=points("pose"),
        collisions=points("collision"),
        commands=sum(command.label != STOP for command in of_type(events, "command")),
        finished=not cut_short,
    )


def missed_most(recordings: Sequence[Recording]) -> bool:
    """Whether over half the goals of the finished courses were missed."""
    drives = [one for recording in recordings for one in drives_in(recording.events) if one.finished]
    return 2 * sum(one.reached for one in drives) < sum(len(one.goals) for one in drives)


def driving(recordings: Sequence[Recording], model: Model | None) -> Html | None:
    runs = [drives for recording in recordings if (drives := drives_in(recording.events))]
    return join(*map(_section, runs)) if runs else None


def _section(drives: Sequence[Drive]) -> Html:
    rows = [
        (
            drive.name,
            ("first" if drive is drives[0] else "second") + ("" if drive.finished else ", cut short"),
            f"{drive.reached} of {len(drive.goals)}",
            clock(drive.seconds),
            f"{drive.metres:.1f} m",
            len(drive.collisions),
            drive.commands,
        )
        for drive in drives
    ]
    caveat = (
        "One course each way says little: the second has had practice."
        if len(drives) > 1
        else f"The course was driven only {drives[0].name.lower()}, so there is nothing to compare."
    )
    return section(
        "Driving",
        table(HEADER, rows),
        plot(partial(_draw, drives), 3.9, "The chair's paths through the room"),
        note(
            "Rings are the goals, in order, and crosses are collisions. The time includes arming and missed "
            f"goals, and leaves out pauses. The help knows the room exactly, so it cannot collide. {caveat}"
        ),
    )


def _draw(drives: Sequence[Drive], figure: Figure) -> None:
    for axes, drive in zip(figure.subplots(1, len(drives), squeeze=False)[0], drives, strict=True):
        _draw_room(axes, drive.goals)
        axes.set_title(drive.name)
        axes.plot(*zip(*drive.path, strict=True), color=BLUE, linewidth=1.8)
        axes.plot(*zip(*drive.path[:1], strict=True), "o", color=BLUE)
        axes.plot(*zip(*drive.collisions, strict=True), "x", color=ORANGE, markersize=9, markeredgewidth=2.2)


def _draw_room(axes: Axes, goals: Sequence[str]) -> None:
    for name, (left, bottom, right, top) in FURNITURE.items():
        axes.add_patch(Rectangle((left, bottom), right - left, top - bottom, color="#e3e6ec"))
        x, y, angle = (left + right) / 2, (bottom + top) / 2, 90 * (top - bottom > 2 * (right - left))
        axes.text(x, y, name, color=MUTED, size=7, ha="center", va="center", rotation=angle)
    for place in dict.fromkeys(goals):
        (x, y), turns = PLACES[place], [str(turn) for turn, goal in enumerate(goals, 1) if goal == place]
        axes.add_patch(Circle((x, y), REACH, fill=False, color=INK, linestyle=":"))
        axes.text(x, y, f"{', '.join(turns)}\n{place}", size=8, ha="center", va="center")
    axes.add_patch(Rectangle((0, 0), WIDTH, DEPTH, fill=False, color=GREY, linewidth=2.5))
    axes.set(xlim=(-0.05, WIDTH + 0.05), ylim=(-0.05, DEPTH + 0.05), aspect="equal")
    axes.set_axis_off()
