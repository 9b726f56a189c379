"""Run one flicker trial in a real window at each of some rates, and save the pixels of every frame.

The arguments are a file to write and JSON that holds each run's protocol, settings and rates, by name.
Only the refresh is simulated: each flip takes one period, but for one that takes three.
"""

import json
import pickle
import sys
from pathlib import Path

import numpy as np
from pyglet import gl

from bciloop.paradigms import load_protocol, loop, window
from bciloop.paradigms.flicker.rules import FlickerRules
from bciloop.protocols.events import of_type

SMALL = {"display.fullscreen": False, "display.size": [240, 180], "timing.search": 0.1}
LATE_FRAME, SECONDS = 10, 0.7


def film(source, settings, rates):
    protocol, now = load_protocol(source, SMALL | settings), [0.0]
    screen = window.Window(protocol, lambda: now[0])
    scene, swap = screen._scene, screen.window.flip
    # Two spots in each key, clear of its label, on neighbouring checks of a 4 × 4 board.
    spots = [
        [scene._canvas.pixel(x + side * scene.side / 8, y + 0.38 * scene.side) for side in (-1, 1)]
        for x, y in map(scene.centres.get, protocol.keys.labels)
    ]
    columns, rows = np.moveaxis(spots, 2, 0)
    pixels = np.empty((180, 240, 4), np.uint8)

    def run(rate):
        frames, times, events = [], [], []

        def since_onset():
            return sum(time >= trial.onset for trial in of_type(events, "trial") for time in times)

        def read_and_swap():
            gl.glReadPixels(0, 0, 240, 180, gl.GL_RGBA, gl.GL_UNSIGNED_BYTE, pixels.ctypes.data)
            swap()
            now[0] += (3 if since_onset() == LATE_FRAME else 1) / rate
            frames.append(pixels[rows, columns, 0])
            times.append(now[0])

        def participant():
            return ["escape"] if since_onset() > SECONDS * rate else ["y", "space"]

        screen.period, screen.window.flip = 1 / rate, read_and_swap
        rules = FlickerRules(protocol, "calibrate", seed=0, period=1 / rate, attended=True)
        loop.run(rules, screen, events.append, keys=participant)
        return {"frames": np.array(frames), "times": np.array(times), "events": events}

    films = {rate: run(rate) for rate in rates}
    screen.window.flip = swap
    screen.close()
    return films


if __name__ == "__main__":
    window.measure_period = lambda flip: 1 / 60
    films = {name: film(*run) for name, run in json.loads(sys.argv[2]).items()}
    Path(sys.argv[1]).write_bytes(pickle.dumps(films))
