"""A model listening to a stream: stamped samples and markers in, stamped decisions out."""

from collections import deque
from dataclasses import replace

import numpy as np

from ..decode.model import Model
from ..decode.table import listener_for
from ..protocols.events import Event
from ..study.channels import find_channels
from ..study.header import Header
from ..study.timeline import Timeline


class LiveDecoder:
    """Places samples and markers just as reading the recording will, so that a replay decides the same."""

    def __init__(self, model: Model, header: Header) -> None:
        self._picks = find_channels(model.inputs, header.channels(), f"the stream {header.name!r}")
        self._scales = header.scales(np.empty((len(header.labels), 0)))[self._picks, np.newaxis]
        self._timeline = Timeline(header.sfreq)
        self._listener = listener_for(model, header.sfreq)
        self._markers: deque[Event] = deque()

    def hear(self, marker: Event) -> None:
        # Live, a trial's duration is only a plan: its `end` marker closes it.
        self._markers.append(replace(marker, duration=0.0) if marker.trial_type == "trial" else marker)

    def push(self, samples: np.ndarray, stamps: np.ndarray, *, last: bool = False) -> list[Event]:
        """Take (n_times, n_channels) samples as sent. With `last`, decide the trials still open."""
        volts = self._timeline.push(samples.T[self._picks] * self._scales, stamps, last=last)
        if not self._timeline.n_times:
            return []
        while self._markers and (last or self._timeline.reached(self._markers[0].onset)):
            marker = self._markers.popleft()
            self._listener.mark(marker.at(self._timeline.onset(marker.onset)))
        decisions = self._listener.push(volts) + (self._listener.finish() if last else [])
        return [decision.at(self._timeline.stamp(decision.onset)) for decision in decisions]
