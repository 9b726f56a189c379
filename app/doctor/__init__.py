"""`bciloop doctor`. It must run on a broken install, so other packages are imported only once they load."""

import logging
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from .disk import check_disk
from .finding import Finding
from .install import check_install
from .screen import check_screen

log = logging.getLogger(__name__)

FOR_SIGNAL = {"numpy", "scipy", "pydantic", "mne", "pylsl"}
FOR_SCREEN = {"numpy", "pydantic", "psychopy-lib"}


def examine(study: Path, *, headless: bool = False, **amplifier: Any) -> dict[str, Any]:
    """Every check. `amplifier` holds the arguments of `signal.check_signal`."""
    log.info("Checking the install.")
    findings = check_install()
    broken = {one.details["package"] for one in findings if one.status == "failed"}

    if needed := broken & FOR_SIGNAL:
        findings.append(_without("amplifier", needed))
    else:
        log.info("Listening for an amplifier.")
        try:
            from .signal import check_signal
        except ImportError as error:
            findings.append(Finding("amplifier", "failed", f"bciloop does not load ({error}); reinstall it."))
        else:
            findings += check_signal(**amplifier)

    if headless:
        findings.append(Finding("screen", "skipped", "Not measured; leave out --headless to measure it."))
    elif needed := broken & FOR_SCREEN:
        findings.append(_without("screen", needed))
    else:
        log.info("Measuring the screen.")
        findings += check_screen(console="pyqt6" not in broken)

    found = next((one.details for one in findings if one.check == "amplifier"), {})
    findings.append(check_disk(study, found.get("n_channels", 8), found.get("sfreq", 250.0)))
    return {"ok": all(one.status != "failed" for one in findings), "checks": list(map(asdict, findings))}


def _without(check: str, packages: set[str]) -> Finding:
    return Finding(check, "skipped", f"Not checked; repair {', '.join(sorted(packages))} first.")


def in_words(result: Mapping[str, Any]) -> str:
    lines = []
    for one in result["checks"]:
        status = "FAILED" if one["status"] == "failed" else one["status"]
        lead = f"{status:8} {one['check']:10} "
        lines.append(
            textwrap.fill(
                one["message"], 110, initial_indent=lead, subsequent_indent=" " * 20, break_on_hyphens=False
            )
        )
        lines += _channel_table(one["details"].get("channels", ()))
    return "\n".join(lines)


def _channel_table(channels: Sequence[Mapping[str, Any]]) -> list[str]:
    return [
        f"{'':20}{one['name']:8} {one['problem'] or 'good':7} "
        f"mains {one['mains_uv']:6.1f} µV   noise {one['noise_uv']:6.1f} µV"
        for one in channels
    ]
