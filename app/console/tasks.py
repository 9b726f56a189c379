"""Commands that outlive the console. They write to files, since a pipe would break when it closes."""

import json
import subprocess
import threading
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any, Self

import psutil

from ...protocols.atomic import write_whole
from ...protocols.errors import UserError
from ...study.folder import Study
from ..processes import OWN_CONSOLE, PYTHON

FOLDER = ".console"  # in the study
TICKET = "ticket.json"  # there until a console has shown how the command ended


@dataclass(frozen=True)
class Task:
    folder: Path
    command: str
    pid: int
    child: subprocess.Popen[bytes] | None = field(default=None, compare=False)  # if this console started it

    @classmethod
    def start(cls, study: Study, command: str, arguments: Sequence[str]) -> Self:
        folder = study.root / FOLDER / f"{datetime.now():%Y%m%d-%H%M%S-%f}-{command}"
        folder.mkdir(parents=True)
        program = [*PYTHON, "-X", "utf8", "-m", "bciloop.app"]
        with (folder / "result.json").open("wb") as out, (folder / "log.txt").open("wb") as errors:
            process = subprocess.Popen(
                [*program, command, "--json", f"--study={study.root}", *arguments],
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=errors,
                start_new_session=True,
                creationflags=OWN_CONSOLE,
            )
        threading.Thread(target=process.wait, daemon=True).start()
        write_whole(folder / TICKET, json.dumps({"command": command, "pid": process.pid}))
        return cls(folder, command, process.pid, process)

    @classmethod
    def left_in(cls, study: Study) -> Self | None:
        """The newest that an earlier console did not see to its end."""
        for ticket in sorted(study.root.glob(f"{FOLDER}/*/{TICKET}"), reverse=True):
            with suppress(OSError, ValueError, TypeError):
                return cls(ticket.parent, **json.loads(ticket.read_text("utf-8")))
        return None

    @property
    def log(self) -> Path:
        return self.folder / "log.txt"

    def going(self) -> bool:
        """After a restart of the computer, another program may have its process id."""
        if self.child:  # for its first moments, a process has no command line to be known by
            return self.child.poll() is None
        with suppress(psutil.Error):
            process = psutil.Process(self.pid)
            return process.status() != psutil.STATUS_ZOMBIE and "bciloop.app" in process.cmdline()
        return False

    def collect(self) -> Any:
        """The result of a command that has ended. Raises UserError with its sentence if it failed."""
        with suppress(OSError):
            (self.folder / TICKET).unlink()
        with suppress(OSError, ValueError):
            return json.loads((self.folder / "result.json").read_text("utf-8"))
        for line in reversed(lines_of(self.log)):
            program, colon, sentence = line.partition(": ")
            if colon and program in ("bciloop", f"bciloop {self.command}"):
                raise UserError(sentence)
        raise UserError(f"`{self.command}` ended unexpectedly; what was recorded is kept; see {self.log}.")


def lines_of(log: Path) -> list[str]:
    try:
        return log.read_text("utf-8", "replace").splitlines()
    except OSError:
        return []
