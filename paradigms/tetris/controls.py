"""Which signal does what. With fewer than four classes, they take turns at the two axes of movement."""

from collections.abc import Sequence

from ...protocols.events import IDLE
from .pieces import AXES

TURN, NEXT_AXIS, DROP = "blink", "double_blink", "drop"
WALLS = {"Left": (1, 0), "Right": (-1, 0), "Foot": (0, 1), "Tongue": (0, -1)}
OWN_WALL = {"left_hand": "Left", "right_hand": "Right", "feet": "Foot", "tongue": "Tongue"}
KEYS = {
    "left": "left_hand",
    "right": "right_hand",
    "down": "feet",
    "up": "tongue",
    "z": TURN,
    "x": NEXT_AXIS,
    "space": DROP,
}
_ACROSS, _ALONG = ("Left", "Right"), ("Foot", "Tongue")


def layouts(classes: Sequence[str]) -> list[dict[str, str]]:
    """The wall that each class leads to, for each axis of movement. Together they reach every wall."""
    tasks = [label for label in classes if label != IDLE] or list(OWN_WALL)
    spare = (wall for label, wall in OWN_WALL.items() if label not in tasks)
    own = {label: wall for label in tasks if (wall := OWN_WALL.get(label) or next(spare, None))}
    own = {label: wall for wall in WALLS for label in own if own[label] == wall}  # in the walls' order
    if len(own) == 4:
        return [own]
    if len(own) == 1:
        return [dict.fromkeys(own, wall) for wall in WALLS]
    pairs = ([label for label in own if own[label] in axis] for axis in (_ACROSS, _ALONG))
    pair = next((pair for pair in pairs if len(pair) == 2), list(own))
    return [own | _share(pair, axis, own) for axis in (_ACROSS, _ALONG)]


def _share(pair: list[str], axis: tuple[str, str], own: dict[str, str]) -> dict[str, str]:
    """Two classes on one axis, each at its own wall where that is one of the two."""
    first, second = pair
    if own[first] == axis[1] or own[second] == axis[0]:
        first, second = second, first
    return {first: axis[0], second: axis[1]}


class Controls:
    """A double blink changes both axes. Until one is heard, the axis of movement also changes by itself."""

    def __init__(self, classes: Sequence[str]) -> None:
        self.layouts = layouts(classes)
        self.scanning = len(self.layouts) > 1
        self.reset()

    def reset(self) -> None:
        self.axis = "Z"  # of rotation; this one keeps a flat piece flat
        self._layout = 0

    @property
    def walls(self) -> dict[str, str]:
        return self.layouts[self._layout]

    def next_layout(self) -> None:
        self._layout = (self._layout + 1) % len(self.layouts)

    def next_axis(self) -> None:
        self.axis = AXES[(AXES.index(self.axis) + 1) % len(AXES)]
        self.scanning = False
        self.next_layout()
