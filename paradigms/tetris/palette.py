"""The game's colours."""

from ..palette import Colour
from .pieces import SHAPES

WALL_COLOURS = {
    "Foot": (255, 92, 92),
    "Left": (72, 220, 130),
    "Tongue": (255, 212, 72),
    "Right": (84, 160, 255),
}
AXIS_COLOUR = (255, 255, 255)
_BRIGHT = [
    (40, 205, 240),
    (178, 112, 255),
    (255, 100, 170),
    (255, 150, 56),
    (176, 226, 64),
    (48, 220, 184),
    (104, 128, 255),
]
PIECE_COLOURS = {name: _BRIGHT[(number - 1) % len(_BRIGHT)] for number, name in enumerate(SHAPES)}


def layer_colour(layer: int) -> Colour:
    """Landed cubes take their layer's colour, which shows how high they lie."""
    return _BRIGHT[layer % len(_BRIGHT)]


def mixed(first: Colour, second: Colour, share: float) -> Colour:
    """That share of the way from the first to the second."""
    red, green, blue = (round(one + (other - one) * share) for one, other in zip(first, second, strict=True))
    return red, green, blue
