"""Run protocols in a real window, and print what the X server showed in its corners after each flip.

The argument is JSON that holds the settings of each protocol, by name.
"""

import json
import sys
from itertools import count

import numpy as np
from PIL import ImageGrab
from pyglet.libs.x11 import xlib

from bciloop.paradigms import load_protocol, loop, rules_class, window
from bciloop.protocols.patch import STIMULI

FRAMES = 14  # that are filmed from the first stimulus on


def film(name, settings):
    protocol = load_protocol(name, settings)
    screen = window.Window(protocol, (count(step=1 / 60)).__next__)
    handle, (width, height) = screen.window.winHandle, map(int, screen.window.frameBufferSize)
    left, top = handle.get_location()
    side = round(protocol.display.photodiode_size * height)
    vertical, horizontal = protocol.display.photodiode_corner.split("-")
    x, y = left + (horizontal == "right") * (width - side), top + (vertical == "bottom") * (height - side)
    levels, events = [], []

    def flip():
        """Time is the number of frames, however slowly they are drawn."""
        screen.window.flip()
        xlib.XSync(handle._x_display, False)
        levels.append(np.unique(ImageGrab.grab((x, y, x + side, y + side))).tolist())
        return (len(levels) - 1) / 60

    screen.period, screen.flip, screen.next_flip = 1 / 60, flip, lambda: len(levels) / 60
    mode = "calibrate" if protocol.needs_eeg else "play"
    rules = rules_class(protocol)(protocol, mode, seed=0, attended=True)

    def operator():
        first = min((round(event.onset * 60) for event in events if event.trial_type in STIMULI), default=400)
        return ["escape"] if len(levels) >= first + FRAMES else ["y", "space"] if len(levels) < 5 else []

    loop.run(rules, screen, events.append, keys=operator)
    screen.close()
    return {"levels": levels, "events": [[event.trial_type, round(event.onset * 60)] for event in events]}


if __name__ == "__main__":
    window.measure_period = lambda flip: 1 / 60
    print(json.dumps({name: film(name, settings) for name, settings in json.loads(sys.argv[1]).items()}))
