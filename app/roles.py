"""What each process of a run does. Event outlets open before any inlet, so no two wait on each other."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from pylsl import local_clock

from ..acquisition.headers import DECISIONS, INTENTS, MARKERS, VIRTUAL_EEG, restate
from ..acquisition.inlets import Inlet, own
from ..acquisition.outlets import EegOutlet, EventOutlet
from ..acquisition.recorder import Recorder
from ..acquisition.triggers import TriggerPort
from ..acquisition.watch import Watch
from ..protocols.errors import UserError
from ..protocols.events import Event
from .job import Job
from .worker import Line

if TYPE_CHECKING:
    from .monitor import LiveMonitor

REPORTED = {"instruction", "trial", "end", "feedback", "score", "break", "pause", "late_frame", "quit"}
SILENCE = 1.5  # seconds without a sample, after which the amplifier counts as lost


def participant(job: Job, line: Line) -> None:
    settings = job.protocol["participant"]
    intents = EventOutlet(INTENTS, job.token)
    from ..acquisition.switch import PressOutlet

    person = job.participant(local_clock())
    presses = PressOutlet(job.token) if person.hand.presses else None
    screen = Inlet(own(MARKERS, job.token))
    person.read(local_clock())  # like an amplifier, show up only once the samples flow
    eeg = EegOutlet(VIRTUAL_EEG, job.token, settings["sfreq"], person.channels, simulated=True)
    line.say("ready")
    while not line.closed.wait(0.02):
        now = local_clock()  # read first, so that every event before it has been seen
        for event in screen.events():
            person.see(event)
        eeg.push(*person.read(now))
        if presses:
            presses.push(person.hand.take_presses(now))
        for intent in person.take_intents():
            intents.push(intent)


def paradigm(job: Job, line: Line) -> None:
    markers = EventOutlet(MARKERS, job.token)
    from ..paradigms import loop
    from ..paradigms.rules import QUIT
    from .switch import Silence, live_switch, settings_of

    warn = partial(line.say, "warning")
    silence = Silence(settings_of(job), warn)

    def publish(event: Event) -> None:
        markers.push(event)
        silence.see(event)
        if event.trial_type in REPORTED:
            line.say("event", event.to_row())

    triggers = TriggerPort(job.settings().triggers, warn)
    if job.headless:
        screen = loop.NoScreen(local_clock, period=job.period)
    else:
        from ..paradigms.window import Window

        screen = Window(job.settings(), local_clock)
    with closing(screen), closing(triggers):
        decisions = Inlet(own(DECISIONS, job.token)).events if job.model else tuple
        rules, about = job.rules(screen.period, screen.vsync), job.about()
        movements = live_switch(job, warn)
        line.ready()
        if (delay := job.delay(screen.period)) is None and job.timing:
            line.say(
                "warning", "The refresh rate has changed, so onsets are not corrected; run `bciloop timing`."
            )
        loop.run(
            rules,
            screen,
            publish,
            decisions,
            keys=lambda: [QUIT] if line.closed.is_set() else [order for order, _ in line.orders()],
            about=about,
            delay=delay,
            trigger=triggers.send,
            movements=movements,
        )
    line.say("done")
    line.closed.wait()  # the outlet must outlive its last markers' delivery


def recorder(job: Job, line: Line) -> None:
    names = [MARKERS, *([DECISIONS] if job.model else []), *([INTENTS] if job.virtual else [])]
    eeg, markers, *others = _connect(job, names)
    monitor = _monitor(job, eeg)
    eeg.listen(0.1 if job.virtual else 0.5)
    line.ready()
    eeg.drain()  # drop what came while waiting
    headers = {eeg: restate(eeg.xml, job.labels, job.units)} | {
        inlet: inlet.xml for inlet in [markers, *others]
    }
    announce, lost = {eeg: "recording", markers: "marked"}, False
    try:
        with Recorder(Path(job.recording), headers) as recording:
            watch = Watch(job.watched, job.sfreq, recording.annotate, lambda text: line.say("warning", text))
            while not line.closed.wait(0.05):
                samples, stamps = recording.record()[eeg]
                watch.see(samples, stamps + eeg.offset)
                for span in monitor.push(samples, stamps + eeg.offset) if monitor else ():
                    recording.annotate(span)
                for order, text in line.orders():
                    if order == "note":
                        recording.annotate(Event("note", local_clock(), extra={"text": text}))
                for inlet in announce.keys() & recording.first_stamp.keys():
                    line.say(announce.pop(inlet), recording.first_stamp[inlet])
                if lost != (local_clock() - recording.last_heard[eeg] > SILENCE):
                    lost = not lost
                    line.say("lost" if lost else "back")
            samples, stamps = recording.record()[eeg]
            for span in monitor.push(samples, stamps + eeg.offset, last=True) if monitor else ():
                recording.annotate(span)
    except OSError as error:
        raise UserError(
            f"Cannot write {job.recording} ({error.strerror}); free some space; the rest is kept."
        ) from None


def _monitor(job: Job, eeg: Inlet) -> "LiveMonitor | None":
    """Its filters are slow to import, so only a run that watches for artefacts has one."""
    settings = job.protocol.get("artefacts", {})
    if not (settings.get("eog") or settings.get("emg")):
        return None
    from .monitor import LiveMonitor

    return LiveMonitor(settings, restate(eeg.xml, job.labels, job.units))


def decoder(job: Job, line: Line) -> None:
    decisions = EventOutlet(DECISIONS, job.token)
    from ..decode.model import Model
    from ..study.header import Header
    from .live import LiveDecoder

    eeg, markers = _connect(job, [MARKERS])
    live = LiveDecoder(Model.load(job.model), Header.parse(restate(eeg.xml, job.labels, job.units)))
    if job.recording:  # a replay sends nothing until we are ready
        eeg.listen(0.1 if job.virtual else 0.5)
    first = line.ready()  # start on the recording's first sample, as a replay of it will
    started, finishing, done = first is None, False, False
    if started:  # after a restart, so the run's `start` has gone by
        live.hear(Event("start", local_clock(), extra=job.about()))
    while not (done or line.closed.is_set()):
        samples, stamps = eeg.pull(0.2 if finishing else 0.05)
        if not started:
            skip = np.append(stamps >= first - 1e-6, True).argmax()
            samples, stamps, started = samples[skip:], stamps[skip:], skip < len(stamps)
        for marker in markers.events():
            live.hear(marker)
        done = finishing and not len(stamps)
        for event in live.push(samples, stamps + eeg.offset, last=done):
            decisions.push(event)
        finishing = finishing or ["finish", None] in line.orders()
    line.say("done")
    line.closed.wait()


def output(job: Job, line: Line) -> None:
    from .output import serve

    serve(job, line, *_connect(job, [MARKERS, DECISIONS]))


def _connect(job: Job, names: list[str]) -> list[Inlet]:
    """The EEG, then the run's own streams of these names. Connecting is slow, so do all at once."""
    with ThreadPoolExecutor() as pool:
        return list(pool.map(Inlet, [job.eeg, *(own(name, job.token) for name in names)]))


ROLES = {
    "participant": participant,
    "paradigm": paradigm,
    "recorder": recorder,
    "decoder": decoder,
    "output": output,
}
