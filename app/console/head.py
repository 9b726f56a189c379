"""The head from above, each electrode coloured by its signal's quality."""

import math
from itertools import combinations, starmap

from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PyQt6.QtWidgets import QWidget

from .feed import Picture
from .theme import CARD, GROUND, LINE, TEXT, colour_of

OUTLINE = 1.2  # the head's radius, where the ring through Fpz and T7 has 1


class HeadMap(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._picture: Picture | None = None
        self.setMinimumSize(150, 130)

    def draw(self, picture: Picture | None) -> None:
        self._picture = picture
        self.update()

    def paintEvent(self, a0: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            unit = min(self.width(), self.height()) / 2.7
            painter.translate(self.width() / 2, self.height() / 2 + 0.06 * unit)
            self._outline(painter, unit)
            if self._picture:
                self._electrodes(painter, unit, self._picture)

    def _outline(self, painter: QPainter, unit: float) -> None:
        radius = OUTLINE * unit
        painter.setPen(QPen(QColor(LINE), 2))
        nose = [(-0.14, -0.98), (0, -1.15), (0.14, -0.98)]
        painter.drawPolyline(*(QPointF(x * radius, y * radius) for x, y in nose))
        for side in (-1, 1):
            painter.drawEllipse(QPointF(side * radius, 0), 0.09 * radius, 0.2 * radius)
        painter.setBrush(QColor(CARD))
        painter.drawEllipse(QPointF(), radius, radius)
        painter.setPen(QPen(QColor(LINE), 1, Qt.PenStyle.DotLine))
        painter.drawEllipse(QPointF(), unit, unit)

    def _electrodes(self, painter: QPainter, unit: float, picture: Picture) -> None:
        spacing = min(starmap(math.dist, combinations(filter(None, picture.places), 2)), default=1.0)
        radius = unit * min(0.15, max(0.06, 0.55 * spacing))
        font = painter.font()
        font.setPixelSize(max(1, round(0.8 * radius)))
        painter.setFont(font)
        for name, place, quality in zip(picture.names, picture.places, picture.quality, strict=True):
            if place:
                spot = QRectF(place[0] * unit - radius, -place[1] * unit - radius, 2 * radius, 2 * radius)
                # A ring as well as a colour, for those who do not tell red from green.
                painter.setPen(QPen(QColor(TEXT), 2) if quality.problem else QPen(QColor(CARD), 1))
                painter.setBrush(QColor(colour_of(quality.problem, quality.badness)))
                painter.drawEllipse(spot)
                if radius >= 8:
                    painter.setPen(QColor(GROUND))
                    painter.drawText(spot, Qt.AlignmentFlag.AlignCenter, name)
