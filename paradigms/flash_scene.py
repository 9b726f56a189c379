"""The picture that a flash lays over a cell."""

from .drawing import Canvas
from .flash_rules import View
from .flash_settings import PictureFlash
from .pictures import load_picture


class Overlay:
    """Draws nothing for plain flashes."""

    def __init__(self, canvas: Canvas, flash: PictureFlash, side: float) -> None:
        self._canvas, self._opacity = canvas, 1 if flash.style == "opaque" else flash.opacity
        self._pictures = [canvas.fit(load_picture(file), side, side) for file in flash.files]
        with canvas:  # so that no frame of the run is the first to use one
            for picture in range(len(self._pictures)):
                self.draw(View(picture=picture), 0, 0)

    def draw(self, view: View, x: float, y: float) -> None:
        if self._pictures:
            self._canvas.sprite(self._pictures[view.picture], x, y, opacity=self._opacity)
