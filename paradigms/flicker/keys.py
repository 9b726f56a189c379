"""The flickering keys on the screen: painted once, then drawn together with one tint each."""

from collections.abc import Sequence

import numpy as np
from PIL import Image, ImageDraw
from pyglet import gl

from ...stimuli_assets import FACE
from ..drawing import Canvas, Sprite
from ..fonts import font
from ..palette import BLACK, WHITE, Colour
from ..pictures import load_picture
from .settings import Flicker

ARROWS = {"forward": 0, "up": 0, "left": 90, "back": 180, "down": 180, "right": 270}  # degrees
ARROW = ((0.5, 0.05), (0.92, 0.5), (0.63, 0.5), (0.63, 0.95), (0.37, 0.95), (0.37, 0.5), (0.08, 0.5))
FINE = 3  # shapes are drawn this many times too large and then reduced, for smooth edges
CORNER = 0.12  # of a key's side


def arrow(label: str, side: int) -> Image.Image:
    """A mask."""
    ink = Image.new("L", (FINE * side, FINE * side))
    ImageDraw.Draw(ink).polygon([(x * ink.width, y * ink.height) for x, y in ARROW], 255)
    return ink.rotate(ARROWS[label]).reduce(FINE)


def inked(mask: Image.Image, colour: Colour = WHITE) -> Image.Image:
    picture = Image.new("RGBA", mask.size, colour)
    picture.putalpha(mask)
    return picture


def _rounded(side: int, corner: float) -> Image.Image:
    ink = Image.new("L", (FINE * side, FINE * side))
    ImageDraw.Draw(ink).rounded_rectangle((0, 0, ink.width - 1, ink.height - 1), corner * ink.width, 255)
    return ink.reduce(FINE)


def _labelled(
    label: str, side: int, *, share: float, corner: float, ink: Colour, ground: Colour
) -> Image.Image:
    """A tile with its label, which takes about `share` of its height."""
    tile, size = Image.new("RGBA", (side, side), ground), max(round(share * side), 1)
    if label in ARROWS:
        tile.paste(ink, ((side - size) // 2, (side - size) // 2), arrow(label, size))
    else:
        size = min(size, int(size * 0.75 * side / max(font(size, True).getlength(label), 1)))
        baseline = (side - font(size, True).getbbox("H", anchor="ls")[1]) / 2
        ImageDraw.Draw(tile).text((side / 2, baseline), label, ink, font(size, True), "ms")
    tile.putalpha(_rounded(side, corner))
    return tile


def _badge(label: str, side: int, place: float) -> Image.Image:
    """The label on a small dark disc, `place` of the way down the key's diagonal."""
    tile, size = Image.new("RGBA", (side, side)), max(round(0.38 * side), 1)
    disc = _labelled(label, size, share=0.62, corner=0.5, ink=WHITE, ground=BLACK)
    offset = round(place * (side - size))
    tile.paste(disc, (offset, offset))
    return tile


def _checks(side: int, count: int, parity: int) -> Image.Image:
    band = np.arange(side) * count // side
    lit = (band[:, None] + band) % 2 == parity
    return inked(Image.fromarray(np.asarray(_rounded(side, CORNER)) * lit))


def _fitted(picture: Image.Image, side: int) -> Image.Image:
    width, height = (max(round(length * side / max(picture.size)), 1) for length in picture.size)
    tile = Image.new("RGBA", (side, side))
    tile.paste(
        picture.resize((width, height), Image.Resampling.LANCZOS), ((side - width) // 2, (side - height) // 2)
    )
    return tile


class Layer:
    """Square pictures of one size in one texture, each centred on its pixel."""

    def __init__(self, tiles: Sequence[Image.Image], pixels: Sequence[tuple[int, int]]) -> None:
        side, across = tiles[0].width, int(np.ceil(np.sqrt(len(tiles))))
        sheet = Image.new("RGBA", (across * side, across * side))
        cells = [divmod(index, across) for index in range(len(tiles))]
        for tile, (column, row) in zip(tiles, cells, strict=True):
            sheet.paste(tile, (column * side, (across - 1 - row) * side))
        self._texture = Sprite.of(sheet, 0, 0).texture
        corners = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
        extent = np.array(self._texture.tex_coords[6:8])  # less than 1 where the texture is padded
        self._sources = ((np.array(cells)[:, None] + corners) / across * extent).astype(np.float32)
        self._vertices = (np.array(pixels)[:, None] - side // 2 + side * corners).astype(np.float32)
        self._tints = np.full((len(tiles), 4, 4), 255, np.uint8)

    def draw(self, tints: np.ndarray) -> None:
        """`tints` is (keys, 3), from 0 to 255."""
        self._tints[:, :, :3] = tints[:, None]
        gl.glBindTexture(gl.GL_TEXTURE_2D, self._texture.id)
        gl.glInterleavedArrays(gl.GL_V2F, 0, self._vertices.ctypes.data)
        gl.glEnableClientState(gl.GL_TEXTURE_COORD_ARRAY)
        gl.glTexCoordPointer(2, gl.GL_FLOAT, 0, self._sources.ctypes.data)
        gl.glEnableClientState(gl.GL_COLOR_ARRAY)
        gl.glColorPointer(4, gl.GL_UNSIGNED_BYTE, 0, self._tints.ctypes.data)
        gl.glDrawArrays(gl.GL_QUADS, 0, 4 * len(self._tints))
        gl.glDisableClientState(gl.GL_COLOR_ARRAY)


class KeyPainter:
    def __init__(
        self, canvas: Canvas, flicker: Flicker, centres: dict[str, tuple[float, float]], side: float
    ) -> None:
        self._gamma, self._labels = flicker.gamma, list(centres)
        size = max(round(side * canvas.scale), 4)
        pixels = [canvas.pixel(*centre) for centre in centres.values()]
        self._opposite = self._badges = None
        if flicker.style == "plain":
            tiles = [
                _labelled(label, size, share=0.42, corner=CORNER, ink=BLACK, ground=WHITE)
                for label in centres
            ]
        elif flicker.style == "picture":
            pictures = [_fitted(load_picture(path), size) for path in flicker.pictures or [FACE]]
            tiles = [pictures[key % len(pictures)] for key in range(len(centres))]
            self._badges = Layer([_badge(label, size, 1) for label in centres], pixels)
        else:
            tiles = [_checks(size, flicker.checks, 0)] * len(centres)
            self._opposite = Layer([_checks(size, flicker.checks, 1)] * len(centres), pixels)
            self._badges = Layer([_badge(label, size, 0.5) for label in centres], pixels)
        self._tiles = Layer(tiles, pixels)
        outer, radius = 1.17 * side, (CORNER + 0.085) * side
        self.frame = canvas.rounded(outer, outer, radius=radius, line=0.045 * side)  # to mark a key with

    def draw(self, luminances: Sequence[float], colours: dict[str, Colour]) -> None:
        """With no luminances, the keys rest at the flicker's mean, but for plain ones given a colour."""
        levels = np.array(luminances or [0.5] * len(self._labels))
        for layer, level in ((self._tiles, levels), (self._opposite, 1 - levels)):
            if layer:
                tints = np.repeat(np.rint(255 * level[:, None] ** (1 / self._gamma)), 3, axis=1)
                for label in () if luminances or self._badges else colours.keys() & self._labels:
                    tints[self._labels.index(label)] = colours[label]
                layer.draw(tints)
        if self._badges:
            self._badges.draw(np.full((1, 3), 255))
