"""What every scene draws with: text, pictures and boxes on a PsychoPy window.

Positions and sizes are in stage heights from the centre, y upwards. The stage is the largest 4:3 area
that fits the window, so whatever lies within x = ±2/3 and y = ±1/2 is visible on any screen.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Self

from PIL import Image, ImageDraw, ImageOps
from psychopy import visual
from pyglet import gl
from pyglet.image import ImageData

from .fonts import font, runs, undrawable
from .palette import LINE, MUTED, WHITE, Colour

STAGE_WIDTH = 4 / 3
CACHED_TEXTS = 1024


@dataclass(frozen=True)
class Sprite:
    """A picture on the graphics card, drawn pixel for pixel."""

    texture: Any
    quad: Any  # each corner's texture coordinates and its pixels from the anchor, as GL_T2F_V3F

    @classmethod
    def of(cls, picture: Image.Image, left: float, bottom: float) -> "Sprite":
        """`left` and `bottom` are pixels from the anchor to the picture's lower left corner."""
        texture = ImageData(*picture.size, "RGBA", ImageOps.flip(picture).tobytes()).get_texture()
        quad = []
        for corner, (right, top) in enumerate(((0, 0), (1, 0), (1, 1), (0, 1))):
            quad += texture.tex_coords[3 * corner : 3 * corner + 2]
            quad += round(left) + right * picture.width, round(bottom) + top * picture.height, 0
        return cls(texture, (gl.GLfloat * len(quad))(*quad))


def _render(text: str, pixels: int, bold: bool, align: str, font_file: str) -> Sprite:
    """A line in white, anchored halfway up its capitals so that all lines of a size share a baseline."""
    placed, width = [], 0.0
    for run, face in runs(text, pixels, bold, font_file):
        placed.append((run, face, round(width)))
        width += face.getlength(run)
    boxes = [(x, *map(int, face.getbbox(run, anchor="ls"))) for run, face, x in placed]
    left, right = min(box[0] + box[1] for box in boxes), max(box[0] + box[3] for box in boxes)
    top, bottom = min(box[2] for box in boxes), max(box[4] for box in boxes)
    ink = Image.new("L", (max(right - left, 1), max(bottom - top, 1)))
    for run, face, x in placed:
        ImageDraw.Draw(ink).text((x - left, -top), run, 255, face, "ls")
    picture = Image.new("RGBA", ink.size, WHITE)
    picture.putalpha(ink)
    left -= round(width * {"left": 0, "centre": 0.5, "right": 1}[align])
    return Sprite.of(picture, left, font(pixels, bold).getbbox("H", anchor="ls")[1] // 2 - bottom)


class Canvas:
    """Draw inside `with canvas:`, which leaves OpenGL as it was, so PsychoPy's own stimuli can be mixed in.

    A text is rendered when first drawn and then kept. Draw a scene once before it is timed.
    `font_file` is the user's font, which comes before ours for every character that it has.
    """

    def __init__(self, window: visual.Window, font_file: str = "") -> None:
        self._font_file = font_file
        self._width, self._height = map(int, window.frameBufferSize)
        self.scale = min(self._height, self._width / STAGE_WIDTH)  # pixels in a stage height
        self._rendered = lru_cache(maxsize=CACHED_TEXTS)(_render)

    def __enter__(self) -> Self:
        gl.glPushAttrib(gl.GL_ENABLE_BIT | gl.GL_CURRENT_BIT | gl.GL_COLOR_BUFFER_BIT | gl.GL_TEXTURE_BIT)
        gl.glUseProgram(0)
        gl.glPushClientAttrib(gl.GL_CLIENT_VERTEX_ARRAY_BIT)
        gl.glActiveTexture(gl.GL_TEXTURE1)  # where PsychoPy leaves its masks
        gl.glDisable(gl.GL_TEXTURE_2D)
        gl.glActiveTexture(gl.GL_TEXTURE0)
        gl.glEnable(gl.GL_TEXTURE_2D)
        gl.glTexEnvi(gl.GL_TEXTURE_ENV, gl.GL_TEXTURE_ENV_MODE, gl.GL_MODULATE)
        gl.glDisable(gl.GL_DEPTH_TEST)
        gl.glEnable(gl.GL_BLEND)
        gl.glBlendFunc(gl.GL_SRC_ALPHA, gl.GL_ONE_MINUS_SRC_ALPHA)
        for matrix in (gl.GL_PROJECTION, gl.GL_MODELVIEW):
            gl.glMatrixMode(matrix)
            gl.glPushMatrix()
            gl.glLoadIdentity()
        gl.glOrtho(0, self._width, 0, self._height, -1, 1)
        return self

    def __exit__(self, *_: object) -> None:
        for matrix in (gl.GL_PROJECTION, gl.GL_MODELVIEW):
            gl.glMatrixMode(matrix)
            gl.glPopMatrix()
        gl.glPopClientAttrib()
        gl.glPopAttrib()

    def pixel(self, x: float, y: float) -> tuple[int, int]:
        """From the window's lower left corner."""
        return round(self._width / 2 + x * self.scale), round(self._height / 2 + y * self.scale)

    def fit(self, picture: Image.Image, width: float, height: float) -> Sprite:
        """An RGBA picture as large as fits the box, undistorted and anchored at its centre."""
        zoom = self.scale * min(width / picture.width, height / picture.height)
        size = max(round(picture.width * zoom), 1), max(round(picture.height * zoom), 1)
        return Sprite.of(picture.resize(size, Image.Resampling.LANCZOS), -size[0] / 2, -size[1] / 2)

    def sprite(self, sprite: Sprite, x: float, y: float, *, tint: Colour = WHITE, opacity: float = 1) -> None:
        column, row = self.pixel(x, y)
        gl.glColor4ub(*tint, round(255 * opacity))
        # pyglet's own blit saves and restores OpenGL's state each time, which costs more than the drawing.
        gl.glBindTexture(gl.GL_TEXTURE_2D, sprite.texture.id)
        gl.glInterleavedArrays(gl.GL_T2F_V3F, 0, sprite.quad)
        gl.glTranslatef(column, row, 0)
        gl.glDrawArrays(gl.GL_QUADS, 0, 4)
        gl.glTranslatef(-column, -row, 0)

    def text(
        self,
        text: str,
        x: float,
        y: float,
        size: float,
        colour: Colour = WHITE,
        *,
        bold: bool = False,
        align: str = "centre",
    ) -> None:
        """One line, with its "left", "centre" or "right" at x."""
        line = self._rendered(text, round(size * self.scale), bold, align, self._font_file)
        self.sprite(line, x, y, tint=colour)

    def prepare(self, symbols: str) -> list[str]:
        """Find a font for each symbol now, as the search is too slow for a frame. Return those with none."""
        return undrawable(symbols, self._font_file)

    def text_width(self, text: str, size: float, *, bold: bool = False) -> float:
        pieces = runs(text, round(size * self.scale), bold, self._font_file)
        return sum(face.getlength(run) for run, face in pieces) / self.scale

    def wrap(self, text: str, size: float, width: float) -> list[str]:
        """Lines no wider than `width`, broken between words where there are any."""
        lines = []
        for rest in text.split("\n"):
            while len(rest) > 1 and (excess := self.text_width(rest, size) / width) > 1:
                end = max(int(len(rest) / excess), 1)
                while end > 1 and self.text_width(rest[:end], size) > width:
                    end -= 1
                end = rest.rfind(" ", 0, end + 1) + 1 or end
                lines.append(rest[:end].rstrip())
                rest = rest[end:]
            lines.append(rest)
        return lines

    def box(self, x: float, y: float, width: float, height: float, colour: Colour) -> None:
        """A filled rectangle around (x, y), at least a pixel high."""
        left, bottom = self.pixel(x - width / 2, y - height / 2)
        right, top = self.pixel(x + width / 2, y + height / 2)
        gl.glColor4ub(*colour, 255)
        gl.glDisable(gl.GL_TEXTURE_2D)
        gl.glRecti(left, bottom, right, max(top, bottom + 1))
        gl.glEnable(gl.GL_TEXTURE_2D)

    def beam(
        self, start: tuple[float, float], end: tuple[float, float], width: float, colour: Colour
    ) -> None:
        """A filled bar between two points, at any angle."""
        (x0, y0), (x1, y1) = self.pixel(*start), self.pixel(*end)
        if not (length := math.hypot(x1 - x0, y1 - y0)):
            return
        dx, dy = (side * width * self.scale / 2 / length for side in (y0 - y1, x1 - x0))
        gl.glColor4ub(*colour, 255)
        gl.glDisable(gl.GL_TEXTURE_2D)
        gl.glBegin(gl.GL_QUADS)
        for x, y in ((x0 + dx, y0 + dy), (x0 - dx, y0 - dy), (x1 - dx, y1 - dy), (x1 + dx, y1 + dy)):
            gl.glVertex2f(x, y)
        gl.glEnd()
        gl.glEnable(gl.GL_TEXTURE_2D)

    def polygon(self, corners: Iterable[tuple[float, float]], x: float, y: float, colour: Colour) -> None:
        """Filled and convex, with its corners counted from (x, y)."""
        column, row = self.pixel(x, y)
        gl.glColor4ub(*colour, 255)
        gl.glDisable(gl.GL_TEXTURE_2D)
        gl.glBegin(gl.GL_POLYGON)
        for right, up in corners:
            gl.glVertex2f(column + right * self.scale, row + up * self.scale)
        gl.glEnd()
        gl.glEnable(gl.GL_TEXTURE_2D)

    def rounded(self, width: float, height: float, *, radius: float, line: float | None = None) -> Sprite:
        """A white box with round corners, to tint: filled, or an outline `line` thick."""
        fine = 4 * self.scale  # drawn large and then reduced, for smooth corners
        ink = Image.new("L", (max(round(width * fine), 4), max(round(height * fine), 4)))
        ImageDraw.Draw(ink).rounded_rectangle(
            (0, 0, ink.width - 1, ink.height - 1),
            radius * fine,
            fill=0 if line else 255,
            outline=255,
            width=max(round((line or 0) * fine), 4),
        )
        ink = ink.reduce(4)
        picture = Image.new("RGBA", ink.size, WHITE)
        picture.putalpha(ink)
        return Sprite.of(picture, -ink.width / 2, -ink.height / 2)

    def progress(self, share: float, y: float, width: float) -> None:
        """A thin centred bar, filled from the left."""
        self.box(0, y, width, 0.005, LINE)
        self.box((share - 1) * width / 2, y, share * width, 0.005, MUTED)
