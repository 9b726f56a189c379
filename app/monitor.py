"""Marking eye and muscle artefacts during a run: stamped samples in, stamped spans out."""

import logging
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..calibration.artefacts import monitors
from ..protocols.events import Event
from ..protocols.settings import Artefacts
from ..study.header import Header
from ..study.timeline import Timeline

log = logging.getLogger(__name__)


class LiveMonitor:
    """Places samples just as reading the recording will, so that `train` finds the same spans."""

    def __init__(self, settings: Mapping[str, Any], header_xml: str) -> None:
        header = Header.parse(header_xml)
        self._monitors = monitors(Artefacts(**settings), header.channels(), header.sfreq, "the stream")
        self._scales = header.scales(np.empty((len(header.labels), 0)))[:, np.newaxis]
        self._timeline = Timeline(header.sfreq)

    def push(self, samples: np.ndarray, stamps: np.ndarray, *, last: bool = False) -> list[Event]:
        """Take (n_times, n_channels) samples as sent. With `last`, end the open spans. Never raises."""
        if not self._monitors:
            return []
        try:
            volts = self._timeline.push(samples.T * self._scales, stamps, last=last)
            spans = [span for monitor in self._monitors for span in monitor.push(volts)]
            spans += [span for monitor in self._monitors if last for span in monitor.finish()]
            return [span.at(self._timeline.stamp(span.onset)) for span in spans]
        except Exception:  # the recording matters more
            self._monitors = []
            log.exception("Artefacts are no longer marked; the recording goes on.")
            return []
