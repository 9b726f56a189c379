"""The entry point of a run's processes, and their line to the supervisor.

Data travels over LSL alone. Standard input and output carry only orders and status, a JSON list a line.
"""

import json
import logging
import os
import queue
import sys
import threading
import time
from pathlib import Path
from typing import Any

from ..protocols.errors import UserError
from .job import Job
from .processes import take_pipes

GRACE = 5.0  # seconds that a worker may take to end by itself
PULSE = 0.2  # seconds between signs of life, in a run that sends commands out


class Line:
    def __init__(self, log: Path) -> None:
        self._in, self._out = take_pipes(log)
        self.job = Job(**json.loads(self._in.readline()))
        self.closed = threading.Event()
        self._orders: queue.SimpleQueue[list[Any]] = queue.SimpleQueue()
        self._next_pulse = 0.0
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        for line in self._in:
            self._orders.put(json.loads(line))
        self.closed.set()
        self._orders.put(["closed", None])
        time.sleep(GRACE)
        os._exit(1)

    def say(self, status: str, detail: Any = None) -> None:
        try:
            self._out.write(json.dumps([status, detail]).encode() + b"\n")
            self._out.flush()
        except OSError:
            self.closed.set()

    def orders(self) -> list[list[Any]]:
        """Each [order, detail] given since the last call. Asking is a sign of life."""
        if self.job.output and (now := time.monotonic()) > self._next_pulse:
            self._next_pulse = now + PULSE
            self.say("alive")
        return [self._orders.get() for _ in range(self._orders.qsize())]

    def ready(self) -> Any:
        """Report ready, wait for the order to go, and return what came with it."""
        self.say("ready")
        order, detail = self._orders.get()
        if order != "go":
            raise SystemExit
        return detail


def main(log: Path, role: str) -> None:
    line = Line(log)
    logging.basicConfig(format=f"%(asctime)s {role}: %(message)s")
    try:
        from ..acquisition.network import confine
        from .roles import ROLES

        confine(line.job.peers, strict=line.job.virtual or line.job.loopback)
        ROLES[role](line.job, line)
    except UserError as error:
        line.say("error", str(error))
    except SystemExit:
        pass
    except Exception:
        logging.exception("crashed")
        os._exit(1)
    os._exit(0)  # liblsl's and OpenGL's own threads can hang an orderly exit


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2])
