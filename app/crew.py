"""A run's processes, seen from the command that starts them."""

import io
import json
import queue
import subprocess
import threading
import time
from collections.abc import Container, Iterable
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple, Self

from ..protocols.errors import UserError
from .job import Job
from .processes import spawn

# The stop goes out first, and the recorder drains the others' outlets.
ENDING_ORDER = ("output", "recorder", "decoder", "paradigm", "participant")


class Status(NamedTuple):
    role: str
    word: str
    detail: Any = None


class Crew:
    """Starts a process for each role, and ends them all on leaving.

    All are in this command's process group but `output`, which must outlive a killed group to send its stop.
    """

    def __init__(self, job: Job, roles: Iterable[str], log_file: Path) -> None:
        self._job, self._log_file = job, log_file
        self._statuses: queue.SimpleQueue[Status] = queue.SimpleQueue()
        self._processes: dict[str, subprocess.Popen[bytes]] = {}
        self._readers: list[threading.Thread] = []
        for role in roles:
            self.start(role)

    def start(self, role: str) -> None:
        """For the first time, or after it has died."""
        self._end(role)
        log, apart = self._log_file, role == "output"
        self._processes[role] = spawn(f"{__package__}.worker", str(log), role, log=log, apart=apart)
        self._write(role, asdict(self._job))
        self._readers.append(threading.Thread(target=self._read, args=(role,), daemon=True))
        self._readers[-1].start()

    def order(self, role: str, word: str, detail: Any = None) -> None:
        if role in self._processes:
            self._write(role, [word, detail])

    def status(self, timeout: float, may_die: Container[str] = ()) -> Status | None:
        """The next thing that a process says. A failure raises here, as does a death not in `may_die`."""
        try:
            status = self._statuses.get(timeout=timeout)
        except queue.Empty:
            return None
        if status.word == "error":
            raise UserError(status.detail)
        if status.word == "died" and status.role not in may_die:
            raise UserError(
                f"The {status.role} process stopped unexpectedly; see {self._log_file} for the cause; "
                "anything recorded is kept."
            )
        return status

    def expect(self, word: str, roles: Iterable[str] | None = None, timeout: float = 120.0) -> Any:
        """Wait until these roles, or all, have said `word`, and return the last one's detail."""
        waiting, deadline, detail = set(roles or self._processes), time.monotonic() + timeout, None
        while waiting:
            if time.monotonic() > deadline:
                raise UserError(
                    f"The {min(waiting)} process is not answering; see {self._log_file}, and try again."
                )
            if (status := self.status(0.2)) and status.word == word:
                waiting.discard(status.role)
                detail = status.detail
        return detail

    def _write(self, role: str, message: Any) -> None:
        with suppress(OSError):  # its reader reports a death
            if pipe := self._processes[role].stdin:
                pipe.write(json.dumps(message).encode() + b"\n")
                pipe.flush()

    def _read(self, role: str) -> None:
        with self._processes[role].stdout or io.BytesIO() as lines:
            for line in lines:
                with suppress(ValueError, TypeError):  # printed before the worker took its output over
                    self._statuses.put(Status(role, *json.loads(line)))
        self._statuses.put(Status(role, "died"))

    def _end(self, role: str) -> None:
        if process := self._processes.get(role):
            with suppress(OSError):
                if process.stdin:
                    process.stdin.close()
            try:
                process.wait(10)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for role in ENDING_ORDER:
            self._end(role)
        for reader in self._readers:
            reader.join()
