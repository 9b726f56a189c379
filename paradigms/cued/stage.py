"""A canvas that knows the protocol's tasks."""

import math
from collections.abc import Sequence
from functools import cache, lru_cache

from psychopy import visual

from ..drawing import Canvas, Sprite
from ..palette import LINE, WHITE, Colour
from ..pictures import load_picture
from .sections import CuedProtocol

SIDES = {"left": (-1.0, 0.0), "right": (1.0, 0.0), "up": (0.0, 1.0), "down": (0.0, -1.0)}


class Stage(Canvas):
    def __init__(self, window: visual.Window, protocol: CuedProtocol) -> None:
        super().__init__(window)
        self._protocol = protocol
        files = {label: task.picture_file for label, task in protocol.tasks.items()}
        self.pictures = {label: load_picture(file) for label, file in files.items() if file}
        self._fitted, self._circle = cache(self._fit), cache(self._outline)
        self._pill, self._width_of = cache(self._filled), lru_cache(maxsize=1024)(self.text_width)

    def name(self, label: str) -> str:
        return self._protocol.task(label).name

    def directions(self, labels: Sequence[str]) -> dict[str, tuple[float, float]]:
        """Each task's own side; or, unless those all differ, even steps clockwise from the left."""
        sides = [self._protocol.task(label).side for label in labels]
        if all(sides) and len(set(sides)) == len(sides):
            return {label: SIDES[side] for label, side in zip(labels, sides, strict=True)}
        angles = {label: 2 * math.pi * index / len(labels) for index, label in enumerate(labels)}
        return {label: (-math.cos(angle), math.sin(angle)) for label, angle in angles.items()}

    def badge(self, label: str, x: float, y: float, size: float, *, opacity: float = 1) -> None:
        """The task's picture, or else its initials in a ring."""
        if label in self.pictures:
            self.sprite(self._fitted(label, size), x, y, opacity=opacity)
        else:
            self.ring(x, y, size, LINE)
            self.text(self.name(label)[:2], x, y, 0.4 * size, bold=True)

    def ring(self, x: float, y: float, size: float, colour: Colour) -> None:
        self.sprite(self._circle(size), x, y, tint=colour)

    def pill(self, x: float, y: float, width: float, height: float, colour: Colour) -> None:
        """A bar with round ends; a disc when it is as wide as high."""
        self.sprite(self._pill(width, height), x, y, tint=colour)

    def line(
        self,
        text: str,
        x: float,
        y: float,
        size: float,
        room: float,
        colour: Colour = WHITE,
        align: str = "centre",
    ) -> None:
        """Text that shrinks if it is wider than `room`."""
        if text:
            self.text(text, x, y, size * room / max(self._width_of(text, size), room), colour, align=align)

    def run_of(
        self,
        words: Sequence[tuple[str, Colour]],
        spacing: float,
        x: float,
        y: float,
        size: float,
        room: float,
        keep: int,
    ) -> None:
        """Words from x on, each in its colour. Early ones drop out, to keep word `keep` in `room`."""
        widths = [self._width_of(word, size) + spacing for word, _ in words]
        first, end = 0, x + room
        while first < keep and sum(widths[first : keep + 1]) > room:
            first += 1
        for (word, colour), width in zip(words[first:], widths[first:], strict=True):
            if x + width > end:
                break
            self.text(word, x, y, size, colour, align="left")
            x += width

    def run_progress(self, share: float) -> None:
        self.progress(share, -0.485, 1.0)

    def _fit(self, label: str, size: float) -> Sprite:
        return self.fit(self.pictures[label], size, size)

    def _filled(self, width: float, height: float) -> Sprite:
        return self.rounded(width, height, radius=height / 2)

    def _outline(self, size: float) -> Sprite:
        return self.rounded(size, size, radius=size / 2, line=0.006)
