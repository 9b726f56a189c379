"""The wheelchair's room: for the rules that drive in it, the participant who sees it, and the report.

Places are in metres from the lower left corner, and headings in degrees anticlockwise from the x axis.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

Point = tuple[float, float]

WIDTH, DEPTH = 8.0, 6.0
RADIUS = 0.35  # of the chair, which is a disc
BERTH = 0.3  # the gap that a route leaves at a corner
FURNITURE = {  # left, bottom, right, top
    "bed": (0.0, 4.0, 1.5, 6.0),
    "desk": (3.3, 5.3, 4.9, 6.0),
    "counter": (7.35, 3.4, 8.0, 6.0),
    "shelf": (0.0, 2.7, 1.7, 3.1),
    "table": (3.3, 2.4, 4.6, 3.4),
    "plant": (5.65, 2.9, 6.15, 3.4),
    "armchair": (2.2, 0.0, 3.1, 0.9),
    "sofa": (5.6, 0.0, 7.8, 0.9),
}
PLACES = {
    "bed": (2.3, 4.9),
    "desk": (4.1, 4.5),
    "kitchen": (6.5, 4.9),
    "door": (0.9, 1.5),
    "window": (4.3, 0.9),
    "sofa": (6.7, 1.7),
}
REACH = 0.6  # a goal is reached when the chair's centre comes this near

FORWARD, LEFT, RIGHT, STOP, SWITCH = "forward", "left", "right", "stop", "switch"
TURNS = {LEFT: 1, RIGHT: -1}
ARMED, DISARMED = "armed", "disarmed"
ASSISTED, UNASSISTED = "assisted", "unassisted"


class Pose(NamedTuple):
    x: float
    y: float
    heading: float

    @property
    def point(self) -> Point:
        return self.x, self.y

    def ahead(self, metres: float) -> "Pose":
        angle = math.radians(self.heading)
        return Pose(self.x + metres * math.cos(angle), self.y + metres * math.sin(angle), self.heading)

    def turned(self, degrees: float) -> "Pose":
        return Pose(self.x, self.y, (self.heading + degrees) % 360)

    def bearing(self, point: Point) -> float:
        """The degrees to turn in order to face the point, from -180 to 180."""
        return (
            math.degrees(math.atan2(point[1] - self.y, point[0] - self.x)) - self.heading + 180
        ) % 360 - 180


START = Pose(*PLACES["door"], 0.0)
_BOXES = np.array(list(FURNITURE.values()))


def clearance(*points: Point | np.ndarray) -> float:
    """The least gap between a chair at any of these points and anything else. Negative if they overlap."""
    at = np.vstack(points)
    outside = np.maximum(_BOXES[:, :2] - at[:, None], at[:, None] - _BOXES[:, 2:]).clip(0)
    walls = min(at.min(), ((WIDTH, DEPTH) - at).min())
    return float(min(np.hypot(*outside.T).min(), walls)) - RADIUS


def in_sight(start: Point, end: Point, gap: float = BERTH / 2) -> bool:
    """Whether a straight drive keeps that gap, or at least the one that it starts with."""
    way = np.linspace(start, end, 2 + int(math.dist(start, end) / 0.05))
    return clearance(way) >= min(gap, clearance(start)) - 1e-9


@cache
def _map() -> tuple[list[Point], np.ndarray, np.ndarray]:
    """The places and the furniture's free corners, with the shortest ways between them."""
    from scipy.sparse.csgraph import shortest_path

    out = (RADIUS + BERTH) * 0.85
    corners = [
        (x, y)
        for left, bottom, right, top in FURNITURE.values()
        for x in (left - out, right + out)
        for y in (bottom - out, top + out)
    ]
    points = [*PLACES.values(), *(corner for corner in corners if clearance(corner) > BERTH / 2)]
    lengths = np.array([[math.dist(one, other) * in_sight(one, other) for other in points] for one in points])
    distances, previous = shortest_path(lengths, return_predecessors=True)
    return points, distances, previous


def route(start: Point, place: str) -> list[Point]:
    """The corners of the shortest clear way to a place, and the place itself. Straight, if there is none."""
    points, distances, previous = _map()
    goal = points.index(PLACES[place])
    by_length = np.argsort([math.dist(start, point) for point in points] + distances[goal]).tolist()
    way = [next((index for index in by_length if in_sight(start, points[index])), goal)]
    while way[-1] != goal:
        way.append(int(previous[goal, way[-1]]))
    return [points[index] for index in way]
