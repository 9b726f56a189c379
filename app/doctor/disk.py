"""Whether the study's disk can take a recording."""

import os
import shutil
from pathlib import Path

from .finding import Finding

LEAST, AMPLE = 10.0, 120.0  # minutes of recording


def check_disk(study: Path, n_channels: int, sfreq: float) -> Finding:
    study = study.absolute()
    folder = next(path for path in (study, *study.parents) if os.path.lexists(path))
    if not (folder.is_dir() and os.access(folder, os.W_OK | os.X_OK)):
        return Finding("disk", "failed", f"Cannot write in {folder}; choose another folder with --study.")
    free = shutil.disk_usage(folder).free
    minutes = free / (60 * sfreq * (9 + 4 * n_channels))  # a sample is a timestamp and 32-bit values
    size = f"{free / 1e9:.1f} GB" if free >= 1e9 else f"{free / 1e6:.0f} MB"
    time = f"{minutes / 60:,.0f} hours" if minutes >= AMPLE else f"{minutes:.0f} minutes"
    room = f"The disk of {study} has {size} free, about {time} of {n_channels} channels at {sfreq:g} Hz"
    details = {"free_bytes": free, "minutes": minutes}
    if minutes >= AMPLE:
        return Finding("disk", "ok", f"{room}.", details)
    status = "failed" if minutes < LEAST else "warning"
    return Finding("disk", status, f"{room}; free some space, or use another disk with --study.", details)
