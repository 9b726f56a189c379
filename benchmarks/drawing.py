"""How long a frame's draw calls take, against the usual way in PsychoPy. Needs a display.

xvfb-run -a -s "-screen 0 1280x720x24" python -m benchmarks.drawing [SCENE]...
"""

import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import count, islice, product
from typing import Any

import numpy as np
from psychopy import visual
from psychopy.visual.elementarray import ElementArrayStim
from psychopy.visual.stim3d import BoxStim

from bciloop.paradigms import load_protocol, rules_class
from bciloop.paradigms.flicker.rules import View as FlickerView
from bciloop.paradigms.rules import Frame, Message
from bciloop.paradigms.tetris.view import GameView
from bciloop.paradigms.window import Window
from bciloop.protocols.events import Event, of_type
from bciloop.protocols.settings import Protocol

Draw = Callable[[Any], None]

BUDGET, FLICKER_BUDGET = 4.0, 2.0  # ms
FRAMES = 600


def text_grid(window: visual.Window) -> Draw:
    """36 TextStim that never change: a speller without faces, prompt or feedback."""
    letters = [
        visual.TextStim(window, symbol, pos=(cell % 6 / 7 - 0.36, 0.36 - cell // 6 / 7), height=0.07)
        for cell, symbol in enumerate("ABCDEFGHIJKLMNOPQRSTUVWXYZ123456789_")
    ]

    def draw(view: Any) -> None:
        for letter in letters:
            letter.draw()

    draw(None)
    return draw


def boxes(window: visual.Window) -> Draw:
    """A BoxStim moved to each cube of the stack in turn: a well without walls, piece or meters."""
    box = BoxStim(window, size=(0.04, 0.04, 0.04))

    def draw(view: GameView) -> None:
        window.setPerspectiveView()
        for x, y, z in view.well.stack:
            box.pos = (x - 2) * 0.04, (z - 10) * 0.04, y * 0.04 - 2
            box.draw()
        window.resetEyeTransform()

    return draw


def elements(window: visual.Window) -> Draw:
    """An ElementArrayStim of 40 squares with new colours on each frame: no labels, cue or text line."""
    places = [(key % 8 / 6 - 0.58, 0.27 - key // 8 / 6) for key in range(40)]
    plain: Any = None  # neither texture nor mask
    squares = ElementArrayStim(
        window, nElements=40, xys=places, sizes=0.13, elementTex=plain, elementMask=plain
    )

    def draw(view: FlickerView) -> None:
        squares.colors = np.repeat(2 * np.array(view.luminances or [0.5] * 40)[:, None] - 1, 3, axis=1)
        squares.draw()

    draw(FlickerView())
    return draw


def labelled_elements(window: visual.Window) -> Draw:
    """The same under 36 TextStim."""
    squares, letters = elements(window), text_grid(window)

    def draw(view: FlickerView) -> None:
        squares(view)
        letters(view)

    return draw


def filled(view: GameView) -> GameView:
    """With cubes up to the brim, but for one gap in each layer."""
    well = view.well
    cells = product(range(well.width), range(well.depth), range(well.height))
    stack = frozenset((x, y, z) for x, y, z in cells if (x, y) != (z % well.width, z // 2 % well.depth))
    return replace(view, well=replace(well, stack=stack))


# name: protocol, settings, peer
CASES: dict[str, tuple[str, dict[str, Any], Callable[[visual.Window], Draw]]] = {
    "speller, semitransparent": ("speller", {"timing.search": 0.5}, text_grid),
    "speller, plain": ("speller", {"timing.search": 0.5, "flash.style": "plain"}, text_grid),
    "cheng2017": ("cheng2017", {"timing.search": 0.5}, text_grid),
    "speller-hex": ("speller-hex", {"timing.search": 0.5}, text_grid),
    "speller-rsvp": ("speller-rsvp", {"timing.search": 0.5}, text_grid),
    "ssvep-40, bare peer": ("ssvep-40", {"timing.search": 0.2}, elements),
    "ssvep-40, labelled peer": ("ssvep-40", {"timing.search": 0.2}, labelled_elements),
    "ssvep-40, checkerboards": (
        "ssvep-40",
        {"timing.search": 0.2, "flicker.style": "checkerboard"},
        elements,
    ),
    "tetris, full well": ("tetris", {"game.speed": 0.05, "game.assist": "off"}, boxes),
    "li2017, full well": ("li2017", {"game.speed": 0.05}, boxes),
}


def views(protocol: Protocol) -> Iterator[Any]:
    """The views of a play in which each trial gets its first choice as the answer after 1.5 s."""
    rules, due = rules_class(protocol)(protocol, "play", seed=0), {}
    for frame in count():
        view, events = rules.step(Frame(frame / 60, due.get(frame, ())))
        if view is None:
            return
        for trial in of_type(events, "trial"):
            due[frame + 90] = [Event("decision", trial=trial.trial, label=trial.choices[0])]
        if isinstance(view, GameView):
            yield filled(view)
        elif not isinstance(view, Message):
            yield view


def milliseconds(screen: Window, draw: Callable[[], None]) -> tuple[float, float]:
    """Of the draw calls, and of those with the flip."""
    start = time.perf_counter()
    draw()
    drawn = time.perf_counter()
    screen.window.flip()
    return 1000 * (drawn - start), 1000 * (time.perf_counter() - start)


def main() -> None:
    print(
        f"Milliseconds a frame; the budget for draw calls is {BUDGET:g}, or {FLICKER_BUDGET:g} for flicker.\n"
    )
    print("| scene | median | 99th | with flip | peer's median | peer's 99th | peer with flip | ratio |")
    print("|---" * 8 + "|")
    for name, (source, settings, make_peer) in CASES.items():
        if not name.startswith(tuple(sys.argv[1:]) or ""):
            continue
        protocol = load_protocol(source, settings)
        screen = Window(protocol, time.perf_counter)
        drawers = screen.draw, make_peer(screen.window)
        screen.window.flip()
        # Turn about, so that both meet the same load.
        shown = islice(views(protocol), FRAMES // 10 if make_peer is boxes else FRAMES)
        times = np.array([[milliseconds(screen, partial(draw, view)) for draw in drawers] for view in shown])
        screen.close()
        median, worst = np.percentile(times, [50, 99], axis=0)
        cells = [figure for who in (0, 1) for figure in (median[who, 0], worst[who, 0], median[who, 1])]
        print(f"| {name} |", *(f"{cell:.2f} |" for cell in (*cells, median[0, 0] / median[1, 0])))


if __name__ == "__main__":
    main()
