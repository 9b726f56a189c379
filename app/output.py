"""The process that sends a run's commands to another program.

It reads the EEG itself, so neither the window nor the decoder can hold back a stop.
"""

import signal
import sys
import time

from pylsl import local_clock

from ..acquisition.guard import Guard
from ..acquisition.inlets import Inlet
from ..acquisition.senders import open_sender
from ..protocols.output import Output
from .job import Job
from .output_gate import HEARTBEAT, Gate
from .worker import Line

TICK = 0.02  # seconds
LAST_STOPS = 3  # since UDP loses packets


def serve(job: Job, line: Line, eeg: Inlet, markers: Inlet, decisions: Inlet) -> None:
    send = open_sender(Output(**job.output["settings"]), lambda text: line.say("warning", text))
    gate = Gate(job.output["sends"], send)
    eeg.listen(0.1)
    guard = Guard(job.output["channels"], job.sfreq, local_clock())
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())  # by way of the last stops
    line.say("ready")
    try:
        while not (gate.ended or line.closed.wait(TICK)):
            samples, shown, decided = eeg.drain()[0], markers.events(), decisions.events()
            now, before = local_clock(), gate.cause
            guard.see(samples, now)
            for order, detail in line.orders():
                match order:
                    case "alive":
                        gate.alive(detail, now)
                    case "holds":
                        gate.holds = detail
                    case "end":
                        gate.ended = True
            gate.step(guard.fault, decided, shown, now)
            if gate.cause not in (before, "end"):
                line.say("gate", [gate.cause, guard.channels])
    finally:
        for _ in range(LAST_STOPS):
            send("stop", "end")
            time.sleep(HEARTBEAT)
    line.closed.wait()
