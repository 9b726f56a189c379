"""The participant's screen, measured in another process, since a bad driver can crash."""

import json
import statistics
import time
from contextlib import closing
from itertools import pairwise

from ...protocols.errors import UserError
from ..desktop import has_display, require_qt
from ..processes import attempt
from .finding import Finding

FRAMES = 180
MOST_JITTER, MOST_LATE = 2.0, 0.02  # milliseconds, and share of frames


def check_screen(*, console: bool = True) -> list[Finding]:
    if not has_display():
        message = "No OpenGL window opens here; use a desktop with a graphics driver, or run with --headless."
        return [Finding("screen", "warning", message)]
    measured, output = attempt(f"from {__name__} import measure; measure()")
    answer = output.splitlines()[-1][:200]
    if measured:
        findings = [judge(**json.loads(answer))]
    else:
        message = (
            f"PsychoPy opens no window ({answer}); reinstall psychopy-lib, or update the graphics driver."
        )
        findings = [Finding("screen", "failed", message)]
    try:
        if console:
            require_qt("Qt finds no display, so the console cannot open; use a desktop, or the commands.")
    except UserError as error:
        findings.append(Finding("console", "warning", str(error)))
    return findings


def measure() -> None:
    """Flip the window that a run would open, and print what `judge` takes."""
    from ...paradigms import load_protocol
    from ...paradigms.rules import Message
    from ...paradigms.window import Window

    flips, view = [], Message("Measuring the screen", "This takes a few seconds.", "")
    with closing(Window(load_protocol("speller", {}), time.perf_counter)) as window:
        for _ in range(10 + FRAMES if window.vsync else 0):
            window.draw(view)
            flips.append(window.flip())
    intervals = [after - before for before, after in pairwise(flips[10:])]
    jitter = statistics.pstdev([one for one in intervals if one < 1.5 * window.period] or [0.0])
    late = sum(one >= 1.5 * window.period for one in intervals) / max(len(intervals), 1)
    rate = 1 / window.period if window.vsync else None
    print("\n" + json.dumps({"refresh_hz": rate, "jitter_ms": jitter * 1e3, "late": late}), flush=True)


def judge(refresh_hz: float | None, jitter_ms: float, late: float) -> Finding:
    if refresh_hz is None:
        message = (
            "The screen gives no steady vsync, so stimulus times are approximate and flicker is refused; "
            "turn on vsync in the graphics driver, and use no remote desktop or mirrored screens."
        )
        return Finding("screen", "warning", message, dict.fromkeys(["refresh_hz", "jitter_ms", "late"]))
    details = {"refresh_hz": refresh_hz, "jitter_ms": jitter_ms, "late": late}
    figures = f"{refresh_hz:.2f} Hz, with {jitter_ms:.2f} ms of jitter and {late:.0%} of frames late"
    if jitter_ms > MOST_JITTER or late > MOST_LATE:
        remedy = "close other programs, and turn off power saving and variable refresh"
        return Finding("screen", "warning", f"{figures}; {remedy}.", details)
    return Finding("screen", "ok", f"{figures}.", details)
