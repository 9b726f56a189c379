"""The live view: traces, spectra and the head map."""

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QComboBox, QScrollBar, QStackedWidget, QWidget

from .feed import Picture
from .head import HeadMap
from .theme import ACCENT, CARD, LINE, MUTED, Card, colour_of, column, label, row

ROWS = 16  # channels at a time
GAINS = (20, 50, 100, 200, 500)  # µV between traces


class Signals(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.picture: Picture | None = None
        self.about, self.verdict, self.notice = label("", "muted"), label(wrap=True), label(wrap=True)
        self.notice.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._gain, self._scroll, self._head = QComboBox(), QScrollBar(), HeadMap()
        for gain in GAINS:
            self._gain.addItem(f"{gain} µV", gain)
        self._gain.setCurrentIndex(1)
        self._gain.setToolTip("Between one trace and the next")
        self._scroll.setPageStep(ROWS)
        self._traces, self._spectra = _plot(), _plot()
        self._traces.getViewBox().setXRange(-6, 0, padding=0.01)
        self._traces.getAxis("bottom").setTicks([[(-s, f"−{s} s" if s else "") for s in range(6)]])
        self._spectra.getViewBox().setRange(xRange=(0, 72), yRange=(-22, 46), padding=0.02)
        self._spectra.getAxis("left").setTicks([[(level, str(level)) for level in (-20, 0, 20, 40)]])
        self._spectra.getAxis("bottom").setTicks([[(hz, str(hz)) for hz in range(0, 70, 10)]])
        self._curves = [(self._traces.plot(), self._spectra.plot()) for _ in range(ROWS)]
        self._pages = QStackedWidget()
        self._pages.addWidget(self.notice)
        self._pages.addWidget(self._traces)

        heading = row(label("EEG, 1 to 40 Hz", "heading"), self.about, self._gain, grow=1)
        traces = Card(heading, row(self._pages, self._scroll, grow=0), self.verdict, grow=1)
        head = Card(label("Signal quality", "heading"), self._head, grow=1)
        spectra = Card(label("Spectra, dB against Hz", "heading"), self._spectra, grow=1)
        head.setFixedWidth(300)
        spectra.setFixedSize(300, 150)
        self.setLayout(box := row(traces, column(head, spectra, grow=0), grow=0))
        box.setContentsMargins(0, 0, 0, 0)

    def explain(self, text: str) -> None:
        """Take the signal away, so that an old one is never mistaken for a live one."""
        self.picture = None
        self.notice.setText(text)
        self._pages.setCurrentWidget(self.notice)
        self._scroll.hide()
        self._head.draw(None)
        for part in (self.about, self.verdict, *(curve for pair in self._curves for curve in pair)):
            part.clear()

    def draw(self, picture: Picture) -> None:
        self.picture = picture
        self._pages.setCurrentWidget(self._traces)
        self.about.setText(picture.title)
        self.verdict.setText(verdict(picture))
        self._head.draw(picture)
        self._scroll.setMaximum(max(0, len(picture.names) - ROWS))
        self._scroll.setVisible(len(picture.names) > ROWS)
        shown = range(len(picture.names))[self._scroll.value() :][:ROWS]
        self._traces.getAxis("left").setTicks([[(-n, picture.names[at]) for n, at in enumerate(shown)]])
        self._traces.getViewBox().setYRange(0.2 - len(shown), 0.8, padding=0)
        for n, (at, (trace, spectrum)) in enumerate(zip(shown, self._curves, strict=False)):
            quality = picture.quality[at]
            pen = colour_of(quality.problem, quality.badness) if quality.problem else ACCENT
            heights = np.clip(picture.traces[at] / self._gain.currentData(), -1.5, 1.5)
            trace.setData(picture.times, heights - n, pen=pen)
            spectrum.setData(picture.frequencies, picture.spectra[at], pen=pen + "a0")


def verdict(picture: Picture) -> str:
    """Which channels need a hand, and what to do for the worst."""
    faulty = [pair for pair in zip(picture.names, picture.quality, strict=True) if pair[1].problem]
    if not faulty:
        return f"All {len(picture.names)} channels look fine."
    faulty.sort(key=lambda pair: -pair[1].badness)
    named = ", ".join(f"{name} {quality.problem}" for name, quality in faulty[:3])
    more = f" and {len(faulty) - 3} more" if len(faulty) > 3 else ""
    return f"{named}{more}. {faulty[0][0]}: {faulty[0][1].remedy.rstrip('.')}."


def _plot() -> pg.PlotWidget:
    plot = pg.PlotWidget(background=CARD, enableMenu=False)
    plot.setMouseEnabled(False, False)
    plot.hideButtons()
    for side in ("left", "bottom"):
        plot.getAxis(side).setPen(LINE)
        plot.getAxis(side).setTextPen(MUTED)
    return plot
