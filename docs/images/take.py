"""Take the pictures in SHOTS from real windows.

xvfb-run -a -s "-screen 0 1280x720x24" python docs/images/take.py [PICTURE]...
"""

import sys
import time
from pathlib import Path
from typing import Any

from PIL import Image

from bciloop.paradigms import load_protocol, rules_class
from bciloop.paradigms.rules import Frame, Mode
from bciloop.paradigms.window import Window

CLASSES = ("left_hand", "right_hand", "feet", "tongue")
PANEL = (640, 360)

# A panel is a protocol and mode, so many seconds after the first event of a kind, and of a label if given.
SHOTS: dict[str, list[tuple[str, Mode, str, float]]] = {
    "cheng2017": [("cheng2017", "play", "flash", 0), ("cheng2017-opaque", "play", "flash", 0)],
    "li2017": [("li2017", "play", "piece", 8)],
    "faradji2019": [("faradji2019", "calibrate", "cue multiplication", 0.5)],
    "huan2004": [("huan2004", "calibrate", "cue rotation", 0.5)],
    "mobiny": [("mobiny", "calibrate", "trial traffic_light", 0.5)],
    "ssvep": [("ssvep", "calibrate", "trial forward", 0.5)],
    "ssvep-12": [("ssvep-12", "play", "trial", 0.3)],
    "cvep": [("cvep", "play", "trial", 0.3)],
    "robot-imagery": [("robot-imagery", "play", "goal", 1)],
}


def view_at(rules: Any, moment: str, seconds: float) -> Any:
    """The rules run unseen and unanswered up to that frame."""
    due = None
    for frame in range(10**6):
        view, events = rules.step(Frame(now := frame * rules.period))
        if due is None and any(moment in (one.trial_type, f"{one.trial_type} {one.label}") for one in events):
            due = now + seconds
        if due is not None and now >= due:
            return view
    raise LookupError(f"There was no {moment}.")


def panel(name: str, mode: Mode, moment: str, seconds: float) -> Image.Image:
    protocol = load_protocol(name)
    view = view_at(rules_class(protocol)(protocol, mode, seed=1, classes=CLASSES), moment, seconds)
    screen = Window(protocol, time.perf_counter)
    screen.draw(view)
    picture = screen.window.getMovieFrame(buffer="back")
    screen.close()
    return picture.resize(PANEL, Image.Resampling.LANCZOS)


if __name__ == "__main__":
    for title in sys.argv[1:] or SHOTS:
        step = PANEL[0] + 4
        sheet = Image.new("RGB", (step * len(SHOTS[title]) - 4, PANEL[1]), "#30343c")
        for number, shot in enumerate(SHOTS[title]):
            sheet.paste(panel(*shot), (step * number, 0))
        sheet.quantize(dither=Image.Dither.NONE).save(Path(__file__).with_name(f"{title}.png"), optimize=True)
