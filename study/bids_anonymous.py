"""What an anonymized export changes: dates, names of people and machines, paths and free text."""

import getpass
import io
import json
import re
import secrets
import socket
import zipfile
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from hashlib import sha256
from html import escape, unescape
from pathlib import Path
from typing import Any

import numpy as np

from ..protocols.atomic import write_whole
from ..protocols.errors import UserError
from ..protocols.events import Event
from ..protocols.model_archive import HEADER, checksum, sealed
from .account import section
from .folder import Run, Study
from .procedure import account_of

KEY = "anonymize.json"
SHIFTED = datetime(1920, 1, 1)  # BIDS asks for dates before 1925, and MNE cannot save those before 1902
REMOVED = "REMOVED"
DATE = r"(?<![\d.])(?:19|20)\d\d([-_]?)[01]\d\1[0-3]\d(?!\d)"
OTHER_DATE = (
    r"(?<![\d.])[0-3]?\d([./-])[0-3]?\d\1(?:19|20)\d\d(?!\d)"  # the order of day and month is unknown
)
PATH = r"""(?<![^\s"'=(\[])(?:file://|~?/(?=[^\s/]*\w[^/]*/)|[A-Za-z]:[\\/]|\\\\\w)[^"\n]*"""
DATE_LABELS = {8: ("%Y%m%d", "%d%m%Y", "%m%d%Y"), 6: ("%y%m%d", "%d%m%y", "%m%d%y")}
SILENT = {  # the rows that stay in free writing, since they do not tell what was written
    *("start", "stop", "quit", "instruction", "warning_accepted", "cue", "trial", "flash", "end"),
    *("break", "pause", "beep", "late_frame", "game_over"),
}
TELLING = ("text", "prior", "groups", "seed")  # the seed gives the order of the flashes
UNIX_TIMES = ((1e9, 4e9), (1e12, 4e12))  # in seconds and milliseconds


class Anonymizer:
    """Dates go back by a secret number of days, which the study keeps so that its exports agree."""

    def __init__(self, study: Study, private: Sequence[str]) -> None:
        path = study.root / KEY
        if not path.exists():
            days = (datetime.now() - SHIFTED).days + secrets.randbelow(3650)
            write_whole(path, json.dumps({"days": days, "secret": secrets.token_hex(16)}))
        try:
            key = json.loads(path.read_text("utf-8-sig"))
            self._shift, secret = timedelta(int(key["days"])), str(key["secret"])
        except (ValueError, LookupError, TypeError, OverflowError):
            raise UserError(
                f"{path} is damaged; restore it, or delete it and export to a new --out."
            ) from None
        self.id = sha256(secret.encode()).hexdigest()[:16]  # tells one key's exports from another's
        self.state = json.dumps([secret, *sorted(private)]).encode()
        host = socket.gethostname()
        words = {*private, host, host.split(".")[0]}
        with suppress(OSError, KeyError, RuntimeError, ImportError):
            words |= {getpass.getuser(), Path.home().name}
        self._pattern = _any_of(words)

    def time(self, moment: datetime) -> datetime:
        return moment.astimezone(UTC) - self._shift

    def session(self, label: str) -> str:
        def shifted(digits: re.Match[str]) -> str:
            for form in DATE_LABELS.get(len(digits[0]), ()):
                with suppress(ValueError):
                    if 1950 < (day := datetime.strptime(digits[0], form)).year < 2100:
                        return f"{day - self._shift:%Y%m%d}"
            return digits[0]

        return re.sub(r"(?:19|20)\d\d[01]\d[0-3]\d|\d+", shifted, label)

    def check_labels(self, run: Run) -> None:
        for label in (run.subject, run.session):
            if re.search(r"[a-zA-Z]{2}", label) and self._pattern.fullmatch(label):
                raise UserError(f"The label {label} in {run.folder} is a private name; rename that folder.")

    def text(self, text: str) -> str:
        def shifted(date: re.Match[str]) -> str:
            form = date[1].join(["%Y", "%m", "%d"])
            with suppress(ValueError):
                return f"{datetime.strptime(date[0], form) - self._shift:{form}}"
            return date[0]

        return re.sub(
            DATE, shifted, self._pattern.sub(REMOVED, re.sub(f"{OTHER_DATE}|{PATH}", REMOVED, text))
        )

    def content(self, value: Any) -> Any:
        """JSON with every text cleaned, but for HED tags, which come from a fixed vocabulary."""
        if isinstance(value, dict):
            return {key: entry if key == "HED" else self.content(entry) for key, entry in value.items()}
        if isinstance(value, list):
            return [self.content(entry) for entry in value]
        return self.text(value) if isinstance(value, str) else value

    def protocol(self, protocol: dict[str, Any]) -> dict[str, Any]:
        cleaned = self.content(protocol)
        cleaned.get("participant", {}).pop("text", None)
        return cleaned

    def events(self, events: Sequence[Event], *, free: bool) -> list[Event]:
        cued = {event.trial for event in events if event.trial_type == "trial" and event.label}
        kept = []
        for event in events:
            kind, extra = event.trial_type, self.content(dict(event.extra))
            extra = {key: value for key, value in extra.items() if key == "seed" or not _is_unix_time(value)}
            if "question" in extra:
                label = event.label if _is_closed_answer(event) else None
                extra = {key: value for key, value in extra.items() if key == "question" or _is_number(value)}
                event = replace(event, label=label)
            elif kind == "note":  # an operator may write anything
                extra = {}
            elif free and kind not in SILENT and not kind.startswith("BAD"):
                continue
            elif free:
                extra = {key: value for key, value in extra.items() if key not in TELLING}
                event = event if event.trial in cued else replace(event, items=(), choices=())
            label = event.label and self.text(event.label)
            kept.append(replace(event, trial_type=self.text(kind), label=label, extra=extra))
        return kept

    def model(self, path: Path) -> bytes:
        """The model without the names of its recordings."""
        with zipfile.ZipFile(path) as source:
            arrays = {name: source.read(name) for name in source.namelist() if name != HEADER}
            text = source.read(HEADER).decode()
        header = json.loads(text)
        if header["checksum"] != checksum(header, arrays):
            raise ValueError("changed since it was saved")
        for entry in header["provenance"]["dict"].get("recordings", []):
            text = text.replace(json.dumps(entry["dict"]["name"])[1:-1], REMOVED)
        header = json.loads(text)
        header |= {key: self.content(header[key]) for key in ("provenance", "validation")}
        return sealed(header, arrays)

    def report(self, run: Run) -> bytes:
        def cleaned(words: re.Match[str]) -> str:
            text = unescape(words[0]).replace(run.recording.name, REMOVED)
            text = re.sub(r"(?<=\d{4}-\d\d-\d\d) \d\d:\d\d", "", text)  # local time tells the time zone
            parts = text.split(f"session {run.session}")
            return escape(f"session {self.session(run.session)}".join(map(self.text, parts)), quote=False)

        parts = re.split(r"(?s)(<style.*?</style>)", run.report.read_text("utf-8"))
        parts[::2] = [re.sub(r"(?<=>)[^<]+", cleaned, part) for part in parts[::2]]
        return "".join(parts).encode()


def writes_freely(run: Run, events: Sequence[Event]) -> bool:
    """Whether the run may hold words of the participant's own, and not a text that was set to copy."""
    protocol, playing = run.info["protocol"], run.info.get("mode") == "play"
    if playing and section(protocol, "play").get("text"):
        return False
    kinds = {event.trial_type for event in events}
    uncued = any(event.trial_type == "trial" and not event.label for event in events)
    written = any(event.trial_type == "feedback" and "text" in event.extra for event in events)
    return written or "offer" in kinds or (account_of(protocol).writes and (playing or uncued))


def plain_picture(path: Path) -> tuple[str, bytes]:
    """A name and a PNG made from the pixels alone: cameras and editors note dates, places and people."""
    from PIL import Image, ImageOps

    content = io.BytesIO()
    with Image.open(path) as picture:
        pixels = (ImageOps.exif_transpose(picture) or picture).convert("RGBA")
        Image.frombytes("RGBA", pixels.size, pixels.tobytes()).save(content, "png")
    return f"picture-{sha256(content.getvalue()).hexdigest()[:12]}.png", content.getvalue()


def unix_start(values: np.ndarray) -> float:
    """Where a channel that holds the time of day begins; 0 for any other channel."""
    start = float(values[np.isfinite(values).argmax()])
    return start if _is_unix_time(start) else 0.0


def _is_unix_time(value: Any) -> bool:
    return isinstance(value, int | float) and any(low < value < high for low, high in UNIX_TIMES)


def _any_of(words: Iterable[str]) -> re.Pattern[str]:
    listed = sorted({word.strip() for word in words if len(word.strip()) > 1}, key=len, reverse=True)
    return re.compile(
        rf"(?<![^\W_])(?:{'|'.join(map(re.escape, listed)) or '(?!)'})(?![^\W_])", re.IGNORECASE
    )


def _is_number(value: Any) -> bool:
    return re.fullmatch(r"-?\d{1,3}(\.\d+)?", str(value)) is not None


def _is_closed_answer(event: Event) -> bool:
    return _is_number(event.label) or event.label in (*event.choices, *event.items, "yes", "no")
