"""A game played by keyboard, to learn its rules: no cap, no model, and nothing recorded."""

import secrets
import time
from contextlib import closing
from typing import Any

from ..calibration.outcome import outcome
from ..paradigms import loop, rules_class
from ..protocols.errors import UserError
from ..protocols.events import Event
from ..protocols.settings import Protocol
from .desktop import has_display


def practise(protocol: Protocol, *, seed: int | None, headless: bool) -> dict[str, Any]:
    if protocol.output.via != "none":
        raise UserError("Playing by keyboard sends no commands; set output.via=none, or add --simulate.")
    if headless or not has_display():
        raise UserError(
            "Playing by keyboard needs a window; run on a desktop with OpenGL, without --headless."
        )
    from ..paradigms.window import Window

    events: list[Event] = []
    with closing(Window(protocol, time.perf_counter)) as screen:
        seed = secrets.randbelow(2**31) if seed is None else seed
        rules = rules_class(protocol)(protocol, "play", seed=seed, period=screen.period, attended=True)
        loop.run(rules, screen, events.append)
    return {"score": outcome(events).get("score", 0)}
