"""The measured delay of each rig (a computer, a screen and an amplifier), kept in the study."""

import json
import logging
import platform
from hashlib import sha256
from pathlib import Path
from typing import Any

from ..protocols.atomic import write_whole
from ..protocols.errors import UserError
from ..protocols.settings import Display
from ..study.folder import Run
from ..study.header import Header
from .options import Sitting

log = logging.getLogger(__name__)

SIMULATED = "simulated"
NOTICEABLE = 0.003  # seconds between a model's onsets and a run's


def rig_name(display: Display, sitting: Sitting, header: Header) -> str:
    """A digest, so that the computer's name is written nowhere."""
    if sitting.simulate:
        return SIMULATED
    screen = None if sitting.headless else [display.screen, display.fullscreen]
    parts = [platform.node(), screen, header.name, header.sfreq, header.simulated]
    return sha256(json.dumps(parts).encode()).hexdigest()[:12]


def store_timing(study: Path, rig: str, timing: dict[str, Any]) -> Path:
    write_whole(path := _file(study, rig), json.dumps(timing, indent=1))
    return path


def stored_timing(study: Path, rig: str) -> dict[str, float]:
    """The rig's `delay` and the `refresh_rate` that it holds at; empty if it was never measured."""
    if not (path := _file(study, rig)).exists():
        return {}
    try:
        stored = json.loads(path.read_text("utf-8-sig"))
        delay, rate = float(stored["delay"]), float(stored["refresh_rate"])
        if not (abs(delay) < 0.3 and 0 < rate < 10_000):
            raise ValueError
    except (OSError, ValueError, LookupError, TypeError):
        raise UserError(f"{path} is damaged; delete it, or measure again with `bciloop timing`.") from None
    log.info("Onsets are corrected by this rig's measured delay, %.1f ms.", delay * 1000)
    return {"delay": delay, "refresh_rate": rate}


def check_model_timing(model: Path | None, rig: str, timing: dict[str, float]) -> None:
    """A model learns its responses' latencies from the onsets that it was calibrated with."""
    run = Run.holding(model) if model else None
    if run and run.info.get("rig") == rig:
        shift = timing.get("delay", 0.0) - run.info.get("timing", {}).get("delay", 0.0)
        if abs(shift) > NOTICEABLE:
            log.warning(
                "The rig's delay correction has changed by %.0f ms since this model was calibrated, "
                "which costs accuracy with flashes and flicker; calibrate again.",
                shift * 1000,
            )


def _file(study: Path, rig: str) -> Path:
    return study / "rigs" / f"{rig}.json"
