"""Run the speller in a real window and save what the X server shows after each flip.

The arguments are a folder and JSON that holds the settings of each run, by name.
A run with "close" in its name has its window closed.
"""

import json
import pickle
import sys
import time
from pathlib import Path

import numpy as np
from PIL import ImageGrab
from pyglet import gl
from pyglet.libs.x11 import xlib

from bciloop.paradigms import load_protocol, loop
from bciloop.paradigms.speller.rules import SpellerRules
from bciloop.paradigms.window import Window


def film(settings, *, close):
    protocol = load_protocol("speller", settings)
    screen = Window(protocol, time.perf_counter)
    window, swap = screen.window, screen.window.flip
    width, height = map(int, window.frameBufferSize)
    left, top = window.winHandle.get_location()
    frames, times, events = [], [], []

    def swap_and_read():
        swap()
        xlib.XSync(window.winHandle._x_display, False)
        frames.append(ImageGrab.grab((left, top, left + width, top + height)))
        if close and len(frames) == 10:
            window.winHandle.dispatch_event("on_close")

    def flip(flip=screen.flip):
        times.append(flip())
        return times[-1]

    window.flip, screen.flip = swap_and_read, flip
    rules = SpellerRules(protocol, "calibrate", seed=0, period=screen.period, attended=True)

    def operator():
        """Start after a few frames, and leave when the first trial is over."""
        over = any(event.trial_type == "end" for event in events)
        return ["escape"] if over else ["y", "space"] if len(frames) in (3, 4) and not close else []

    loop.run(rules, screen, events.append, keys=operator)
    depth = gl.GLint()
    gl.glGetIntegerv(gl.GL_DEPTH_BITS, depth)
    screen.close()
    kept = frames[-1:] if close else frames
    return {
        "frames": np.array([np.asarray(frame) for frame in kept]),
        "times": times,
        "events": events,
        "depth": depth.value,
    }


if __name__ == "__main__":
    for name, settings in json.loads(sys.argv[2]).items():
        Path(sys.argv[1], name).write_bytes(pickle.dumps(film(settings, close="close" in name)))
