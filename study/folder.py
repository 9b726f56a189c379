"""The study folder: who was recorded when, and where each run's files are."""

import json
import logging
import re
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from importlib.metadata import version
from itertools import count
from pathlib import Path
from typing import Any

from ..protocols.atomic import write_whole
from ..protocols.errors import UserError
from ..protocols.settings import Protocol
from .facts import create_templates
from .versions import check_format, current_format, upgraded

log = logging.getLogger(__name__)

FORBIDDEN = r'[<>:"/\\|?*]'


def check_label(label: str, flag: str) -> str:
    """A subject or session label that BIDS allows, without any `sub-` or `ses-` before it."""
    bare = re.sub(r"^(sub|ses)-", "", label)
    if not re.fullmatch(r"[A-Za-z0-9]{1,64}", bare):
        example = re.sub(r"[^A-Za-z0-9]", "", bare)[:64] or "01"
        raise UserError(
            f"BIDS allows only up to 64 letters and digits in {flag} {label!r}; use {flag} {example}."
        )
    return bare


def task_label(protocol_name: str) -> str:
    return re.sub(r"[^A-Za-z0-9]", "", protocol_name)[:64] or "task"


@dataclass(frozen=True)
class Run:
    """One calibration or one play: a folder with its recording, settings, log, models and report."""

    folder: Path

    @cached_property
    def info(self) -> dict[str, Any]:
        """`mode`, `seed`, `started`, `simulated`, `version`, `protocol` (in full) and, in play, `model`."""
        path = self.folder / "run.json"
        try:
            info = upgraded(dict(json.loads(path.read_text("utf-8-sig"))), self.folder)
            datetime.fromisoformat(info["started"])
            task_label(info["protocol"]["name"])
        except UserError:
            raise
        except (OSError, ValueError, LookupError, TypeError):
            raise UserError(f"{path} is damaged; restore it, or move its folder out of the study.") from None
        return info

    @property
    def subject(self) -> str:
        return self.folder.parent.parent.name.removeprefix("sub-")

    @property
    def session(self) -> str:
        return self.folder.parent.name.removeprefix("ses-")

    @property
    def number(self) -> int:
        """Counted through the session, whatever the protocol."""
        return int(self.folder.name.removeprefix("run-"))

    @property
    def task(self) -> str:
        return task_label(self.info["protocol"]["name"])

    @property
    def recording(self) -> Path:
        """The XDF file. Found by its ending, so that renaming a subject's folder loses nothing."""
        stem = f"sub-{self.subject}_ses-{self.session}_task-{self.task}_run-{self.number:02}"
        return min(self.folder.glob("*_eeg.xdf"), default=self.folder / f"{stem}_eeg.xdf")

    @property
    def log(self) -> Path:
        return self.folder / "log.txt"

    @property
    def report(self) -> Path:
        return self.folder / "report.html"

    def model(self, decoder: str) -> Path:
        """A lab's own decoder may have characters in its name that Windows forbids in a file's."""
        return self.folder / f"model-{re.sub(FORBIDDEN, '-', decoder)}.npz"

    @property
    def untrained_model(self) -> Path:
        """What a play with no calibration decoded with."""
        return self.folder / "untrained.npz"

    def models(self) -> list[Path]:
        return sorted(self.folder.glob("model-*.npz"))

    def stimuli(self) -> dict[str, Path]:
        """The pictures kept with the run, by their names in `stim_file`."""
        return {path.name: path for path in sorted(self.folder.glob("stimuli/*.png"))}

    @classmethod
    def holding(cls, path: Path) -> "Run | None":
        """The run that a file or folder belongs to, if it is in a study."""
        folder = path.resolve() if path.is_dir() else path.resolve().parent
        return (
            cls(folder) if re.fullmatch(r"run-\d+", folder.name) and (folder / "run.json").is_file() else None
        )


class Study:
    """A folder of `sub-…/ses-…/run-…`. Nothing is made on disk until the first run."""

    def __init__(self, root: str | Path) -> None:
        self.root = Path(root).resolve()
        self._header = self.root / "study.json"
        if self.root.exists() and not self.root.is_dir():
            raise UserError(f"{self.root} is a file; give --study a folder.")
        self._stated_format()

    def runs(self, subject: str | None = None) -> list[Run]:
        """The runs that recorded something, oldest first. A damaged one is skipped with a warning."""
        found = (Run.holding(path) for path in self.root.glob(f"sub-{subject or '*'}/ses-*/run-*/run.json"))
        runs = [run for run in found if run and _has_recording(run)]
        return sorted(runs, key=lambda run: (datetime.fromisoformat(run.info["started"]), run.number))

    def new_run(self, subject: str, session: str | None, protocol: Protocol, **info: Any) -> Run:
        """Reserve the session's next run folder. The session is today's date unless named."""
        started = datetime.now().astimezone()
        stimuli = {} if info.get("imported") else protocol.stimuli(info.get("mode", "calibrate"))
        if self._stated_format() != current_format():  # so that an earlier release knows to keep out
            write_whole(self._header, json.dumps({"format": current_format()}))
        create_templates(self.root)
        parent = self.root / f"sub-{subject}" / f"ses-{session or f'{started:%Y%m%d}'}"
        folders = (parent / f"run-{number:02}" for number in count(1))
        run = Run(next(folder for folder in folders if _claim(folder)))
        for name, png in set(stimuli.values()):
            write_whole(run.folder / "stimuli" / name, png)
        info |= {
            "format": current_format(),
            "stimuli": {shown: picture.name for shown, picture in stimuli.items()},
            "started": started.isoformat(),
            "version": version("bciloop"),
            "family": protocol.decoder.family,
            "protocol": protocol.model_dump(mode="json"),
        }
        write_whole(run.folder / "run.json", json.dumps(info, indent=1, ensure_ascii=False))
        return run

    def _stated_format(self) -> int | None:
        if not self._header.exists():
            return None
        try:
            return check_format(json.loads(self._header.read_text("utf-8-sig"))["format"], self.root)
        except UserError:
            raise
        except (OSError, ValueError, LookupError, TypeError):
            raise UserError(
                f'{self._header} is damaged; put {{"format": {current_format()}}} in it.'
            ) from None


def _has_recording(run: Run) -> bool:
    try:
        return run.recording.exists()
    except UserError as error:
        log.warning("Skipped a run. %s", error)
        return False


def _claim(folder: Path) -> bool:
    """Make a folder. False if another run has it."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    try:
        folder.mkdir()
    except FileExistsError:
        return False
    return True
