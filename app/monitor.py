"""Marking eye and muscle artefacts during a run, for the file."""

import logging
from collections.abc import Callable

import numpy as np

from ..calibration.artefacts import monitors
from ..protocols.events import Event
from ..protocols.settings import Artefacts
from ..study.header import Header
from ..study.timeline import Timeline

log = logging.getLogger(__name__)


class LiveMonitor:
    """Places samples just as reading the recording will, so that `train` finds the same spans."""

    def __init__(self, settings: Artefacts, header: Header, mark: Callable[[Event], object]) -> None:
        self._monitors = monitors(settings, header.channels(), header.sfreq, f"the stream {header.name!r}")
        self._scales = header.scales(np.empty((len(header.labels), 0)))[:, np.newaxis]
        self._timeline, self._mark = Timeline(header.sfreq), mark

    def see(self, samples: np.ndarray, stamps: np.ndarray, *, last: bool = False) -> None:
        """Take (n_times, n_channels) samples as sent. With `last`, mark the spans still open."""
        spans: list[Event] = []
        try:
            if self._monitors:
                volts = self._timeline.push(samples.T * self._scales, stamps, last=last)
                for monitor in self._monitors:
                    spans += monitor.push(volts) + (monitor.finish() if last else [])
        except Exception:  # the recording matters more
            self._monitors = []
            log.exception("Artefacts are no longer marked; the recording goes on.")
        for span in spans:
            self._mark(span.at(self._timeline.stamp(span.onset)))

    def finish(self) -> None:
        self.see(np.empty((0, len(self._scales))), np.empty(0), last=True)
