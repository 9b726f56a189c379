"""The room and the chair, painted from above. They are dark, so that the keys outshine them."""

from PIL import Image, ImageDraw

from ...protocols.room import DEPTH, FURNITURE, RADIUS, WIDTH
from ..palette import Colour

WALL = 0.12  # metres
FINE = 240  # pixels in a metre
FLOOR, JOINT, SHADOW, PLASTER = (43, 40, 39), (35, 33, 32), (27, 25, 25), (104, 110, 122)
WOOD, PALE_WOOD, LINEN, SLATE = (112, 84, 58), (136, 106, 76), (176, 178, 184), (34, 38, 46)
BLUE, PALE_BLUE, LEAF, PALE_LEAF = (58, 80, 116), (76, 100, 140), (46, 104, 68), (68, 134, 86)
PLUM, PALE_PLUM, STONE = (104, 66, 84), (128, 86, 104), (100, 106, 114)

# Each piece's colour, and its details as shares of it: left, bottom, right, top, colour and corner radius.
LOOKS: dict[str, tuple[Colour, list[tuple[float, float, float, float, Colour, float]]]] = {
    "bed": (WOOD, [
        (0.04, 0.03, 0.96, 0.95, (140, 144, 152), 0.06), (0.04, 0.03, 0.96, 0.66, BLUE, 0.06),
        (0.04, 0.58, 0.96, 0.68, PALE_BLUE, 0.02), (0.1, 0.74, 0.47, 0.91, LINEN, 0.08),
        (0.53, 0.74, 0.9, 0.91, LINEN, 0.08),
    ]),
    "desk": (PALE_WOOD, [
        (0.3, 0.68, 0.7, 0.8, SLATE, 0.02), (0.34, 0.2, 0.66, 0.46, SLATE, 0.02),
        (0.08, 0.25, 0.22, 0.7, LINEN, 0.01), (0.82, 0.5, 0.91, 0.7, LINEN, 0.07),
    ]),
    "counter": (STONE, [
        (0.16, 0.62, 0.84, 0.88, LINEN, 0.06), (0.23, 0.64, 0.77, 0.86, (130, 138, 148), 0.05),
        (0.1, 0.1, 0.9, 0.42, SLATE, 0.03), (0.29, 0.13, 0.71, 0.235, STONE, 0.13),
        (0.29, 0.28, 0.71, 0.385, STONE, 0.13),
    ]),
    "shelf": (WOOD, [
        (0.05 + 0.09 * book, 0.18, 0.125 + 0.09 * book, 0.82, (PALE_BLUE, PALE_PLUM, STONE)[book % 3], 0.01)
        for book in range(10)
    ]),
    "table": (WOOD, [
        (0.04, 0.05, 0.96, 0.95, PALE_WOOD, 0.05), (0.13, 0.36, 0.345, 0.64, LINEN, 0.14),
        (0.655, 0.36, 0.87, 0.64, LINEN, 0.14),
    ]),
    "plant": (WOOD, [
        (0.04, 0.3, 0.96, 0.7, LEAF, 0.1), (0.3, 0.04, 0.7, 0.96, LEAF, 0.1),
        (0.22, 0.22, 0.78, 0.78, PALE_LEAF, 0.14),
    ]),
    "armchair": (PLUM, [(0.2, 0.28, 0.8, 0.97, PALE_PLUM, 0.07)]),
    "sofa": (BLUE, [(left, 0.28, left + 0.266, 0.97, PALE_BLUE, 0.07) for left in (0.09, 0.367, 0.644)]),
}  # fmt: skip


class _Sheet:
    """Painted on in metres, y upwards, from `left` and `top`."""

    def __init__(self, left: float, top: float, width: float, height: float) -> None:
        self.picture = Image.new("RGBA", (round(width * FINE), round(height * FINE)))
        self._pen, self._left, self._top = ImageDraw.Draw(self.picture), left, top

    def box(
        self, left: float, bottom: float, right: float, top: float, colour: Colour, radius: float = 0
    ) -> None:
        corners = left - self._left, self._top - top, right - self._left, self._top - bottom
        self._pen.rounded_rectangle([round(FINE * each) for each in corners], round(FINE * radius), colour)


def paint_room() -> Image.Image:
    """With its walls."""
    sheet = _Sheet(-WALL, DEPTH + WALL, WIDTH + 2 * WALL, DEPTH + 2 * WALL)
    sheet.box(-WALL, -WALL, WIDTH + WALL, DEPTH + WALL, PLASTER, WALL / 2)
    sheet.box(0, 0, WIDTH, DEPTH, FLOOR)
    for board in range(round(DEPTH / 0.3)):
        sheet.box(0, 0.3 * board, WIDTH, 0.3 * board + 0.012, JOINT)
        for end in range(4):
            x = 2 * end + 0.3 + 0.7 * board % 1.6
            sheet.box(x, 0.3 * board, x + 0.012, 0.3 * board + 0.3, JOINT)
    sheet.box(-WALL, 1.0, 0, 2.0, PALE_WOOD)  # the door
    sheet.box(3.6, -WALL, 5.0, 0, (132, 176, 208))  # the window
    for name, (left, bottom, right, top) in FURNITURE.items():
        colour, details = LOOKS[name]
        sheet.box(left, max(bottom - 0.06, 0), min(right + 0.06, WIDTH), top, SHADOW, 0.08)
        sheet.box(left, bottom, right, top, colour, 0.06)
        width, depth = right - left, top - bottom
        for x0, y0, x1, y1, shade, radius in details:
            corners = left + x0 * width, bottom + y0 * depth, left + x1 * width, bottom + y1 * depth
            sheet.box(*corners, shade, radius)
    return sheet.picture


def paint_chair() -> Image.Image:
    """Facing right, with someone in it, and as wide as its disc."""
    sheet = _Sheet(-RADIUS, RADIUS, 2 * RADIUS, 2 * RADIUS)
    sheet.box(-0.2, -0.19, 0.14, 0.19, STONE, 0.04)
    sheet.box(0.17, -0.13, 0.3, 0.13, STONE, 0.03)
    for side in (-1, 1):
        sheet.box(-0.21, 0.225 * side - 0.03, 0.15, 0.225 * side + 0.03, (236, 238, 242), 0.03)
        sheet.box(-0.05, 0.065 * side - 0.05, 0.28, 0.065 * side + 0.05, (96, 140, 204), 0.05)
    sheet.box(-0.17, -0.175, 0.0, 0.175, (214, 218, 226), 0.08)
    sheet.box(-0.15, -0.085, 0.02, 0.085, (92, 62, 44), 0.085)
    return sheet.picture
