"""A whole run in one process on a virtual clock: the same rules, decoder and file, without the waiting."""

import logging
from collections import Counter
from pathlib import Path

import numpy as np

from ..acquisition.headers import (
    ANNOTATIONS,
    DECISIONS,
    INTENTS,
    MARKERS,
    VIRTUAL_EEG,
    eeg_header,
    marker_header,
)
from ..acquisition.triggers import TriggerPort
from ..acquisition.xdf import XdfWriter
from ..decode.model import Model
from ..paradigms import loop
from ..protocols.events import Event
from ..protocols.settings import Triggers
from ..protocols.switch import Switch
from ..study.header import Header
from .job import Job
from .live import LiveDecoder
from .monitor import LiveMonitor
from .switch import muscle_switch, settings_of, virtual_switch

log = logging.getLogger(__name__)

START = 1000.0
CHUNK = 0.045  # the least seconds of EEG that the virtual amplifier sends at once


class _VirtualLab:
    def __init__(self, job: Job, writer: XdfWriter) -> None:
        settings = job.protocol["participant"]
        self.now = self._sent_until = START
        self._participant = job.participant(START)
        header = eeg_header(VIRTUAL_EEG, settings["sfreq"], self._participant.channels, simulated=True)
        # EEG that a switch on a muscle has yet to hear; None if there is no such switch.
        self._unread: list[tuple[np.ndarray, np.ndarray]] | None = None
        self.movements = self._connect(settings_of(job), Header.parse(header))
        self._decoder = LiveDecoder(Model.load(job.model), Header.parse(header)) if job.model else None
        self._decisions: list[Event] = []
        self._monitor = LiveMonitor(job.protocol["artefacts"], header)
        self._writer = writer
        self._streams = {VIRTUAL_EEG: writer.add_stream(header)}
        self._streams |= {
            name: writer.add_stream(marker_header(name))
            for name in (MARKERS, DECISIONS, INTENTS, ANNOTATIONS)
        }
        self._numbers: Counter[str] = Counter()
        for stream in self._streams.values():
            writer.write_clock_offset(stream, START, 0.0)

    def sleep(self, seconds: float, *, last: bool = False) -> None:
        self.now += seconds
        if self.now - self._sent_until < CHUNK:
            return
        self._sent_until = self.now
        samples, stamps = self._participant.read(self.now)
        self._writer.write(self._streams[VIRTUAL_EEG], samples, stamps)
        if self._unread is not None:
            self._unread.append((samples, stamps))
        for span in self._monitor.push(samples, stamps, last=last):
            self._send(ANNOTATIONS, span)
        for intent in self._participant.take_intents():
            self._send(INTENTS, intent)
        if self._decoder:
            self._decisions += [self._send(DECISIONS, event) for event in self._decoder.push(samples, stamps)]

    def publish(self, event: Event) -> None:
        marker = self._send(MARKERS, event)
        self._participant.see(marker)
        if self._decoder:
            self._decoder.hear(marker)

    def receive(self) -> list[Event]:
        decisions, self._decisions = self._decisions, []
        return decisions

    def _connect(self, switch: Switch, header: Header) -> loop.Movements | None:
        if switch.source == "emg":
            self._unread = []
            return muscle_switch(switch, header, self._pull_eeg, log.warning)
        return (
            None if switch.source == "none" else virtual_switch(switch, lambda: self.now, self._pull_presses)
        )

    def _pull_eeg(self) -> tuple[np.ndarray, np.ndarray]:
        return self._unread.pop(0) if self._unread else (np.empty(0), np.empty(0))

    def _pull_presses(self) -> tuple[np.ndarray, np.ndarray]:
        presses = self._participant.hand.take_presses(self.now)
        return np.array([[text.encode()] for text, _ in presses]), np.array([time for _, time in presses])

    def _send(self, stream: str, event: Event) -> Event:
        """Record an event, and return it as it would come off the wire."""
        self._numbers[stream] += 1
        text = event.to_marker(self._numbers[stream])
        self._writer.write(self._streams[stream], [[text]], [event.onset])
        return Event.from_marker(text, event.onset)


def run_fast(job: Job) -> None:
    rules = job.rules(job.period, vsync=False)
    TriggerPort(Triggers(**job.protocol["triggers"])).close()  # only checked: codes need real time
    with XdfWriter(Path(job.recording)) as writer:
        lab = _VirtualLab(job, writer)
        lab.sleep(0.5)
        loop.run(
            rules,
            loop.NoScreen(lambda: lab.now, lab.sleep, job.period),
            lab.publish,
            lab.receive,
            about=job.about(),
            delay=job.delay(job.period),
            movements=lab.movements,
        )
        lab.sleep(0.2, last=True)
