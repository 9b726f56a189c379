"""The participant's screen: a PsychoPy window. Importing this needs a display."""

import gc
import logging
import math
from collections.abc import Callable
from typing import Any

from psychopy import event, visual
from psychopy import logging as psychopy_log
from pyglet import canvas, gl
from pyglet.window.key import KeyStateHandler, symbol_string

from ..protocols.errors import UserError
from ..protocols.patch import lit_frames
from ..protocols.settings import Display, Protocol
from . import scene_class
from .drawing import Canvas
from .loop import Metronome
from .palette import BLACK, CUE, DIM, MUTED, WHITE
from .refresh import measure_period
from .rules import QUIT, Message

log = logging.getLogger(__name__)


class Window:
    """A `loop.Screen` that shows a protocol's views. Flips are timed by `clock`."""

    def __init__(self, protocol: Protocol, clock: Callable[[], float]) -> None:
        self._clock = clock
        self.window = _open(protocol.display)
        try:
            self._messages = MessageScene(self.window)
            self._scene = scene_class(protocol)(self.window, protocol)
            gl.glFinish()  # a scene may have drawn itself to warm up
            self.window.clearBuffer()
            measured = measure_period(self._swap)
        except BaseException:
            self.close()
            raise
        self.vsync = measured is not None
        self.period = measured or 1 / protocol.display.rate
        if not self.vsync:
            log.warning(
                "The screen gives no steady vsync, so frames are paced at %g Hz by the clock and stimulus "
                "times are approximate; for real recordings, turn on vsync in the graphics driver.",
                protocol.display.rate,
            )
        self._metronome = None if self.vsync else Metronome(clock, self.period)
        self._patch = Patch(self.window, protocol.display) if protocol.display.photodiode else None
        self._lit = 0  # frames for which the patch stays white
        # A full collection would walk everything that PsychoPy has loaded, and cost frames.
        gc.collect()
        gc.freeze()
        self._flipped = clock()
        self._keyboard = KeyStateHandler()
        self._held: set[str] = set()  # at the last look
        if self.window.winHandle is not None:
            self.window.winHandle.push_handlers(self._keyboard)

    def next_flip(self) -> float:
        if self._metronome:
            return self._metronome.next()
        return self._flipped + self.period * (math.floor((self._clock() - self._flipped) / self.period) + 1)

    def keys(self) -> list[str]:
        """Pressed since the last call. Closing the window counts as Esc."""
        keys = [str(key) for key in event.getKeys() if key not in self._held]  # X11 repeats a held key
        self._held = {symbol_string(symbol).lower() for symbol, down in self._keyboard.items() if down}
        handle = self.window.winHandle
        return [*keys, QUIT] if handle is None or handle.has_exit else keys

    def mark(self) -> None:
        self._lit = lit_frames(self.period)

    def draw(self, view: Any) -> None:
        if view is not None:
            (self._messages if isinstance(view, Message) else self._scene).draw(view)
        if self._patch:
            self._patch.draw(white=self._lit > 0)
        self._lit = max(self._lit - 1, 0)

    def flip(self) -> float:
        if self._metronome:
            gl.glFinish()  # so that the time spent rendering does not delay the flip
            self._metronome.wait()
        self._flipped = self._swap()
        return self._flipped

    def close(self) -> None:
        self.window.close()

    def _swap(self) -> float:
        self.window.flip()
        return self._clock()


class Patch:
    """A square for a photodiode, in the very corner of the window and over whatever the scene drew."""

    def __init__(self, window: visual.Window, display: Display) -> None:
        self._canvas = Canvas(window)
        width, height = (int(pixels) / self._canvas.scale for pixels in window.frameBufferSize)
        side, corner = display.photodiode_size * height, display.photodiode_corner
        x = (width - side) / 2 * (-1 if corner.endswith("left") else 1)
        y = (height - side) / 2 * (1 if corner.startswith("top") else -1)
        self._box = x, y, side, side

    def draw(self, *, white: bool) -> None:
        with self._canvas as stage:
            stage.box(*self._box, WHITE if white else BLACK)


class MessageScene:
    """A title, centred lines of text and a hint about the keys."""

    SIZE, LEADING, WIDTH, MOST_LINES = 0.036, 0.058, 1.24, 9

    def __init__(self, window: visual.Window) -> None:
        self._canvas = Canvas(window)
        self._body, self._lines = "", []
        self.draw(Message("Title", "Body", "Hint"))  # loads the fonts

    def draw(self, view: Message) -> None:
        with self._canvas as stage:
            if view.body != self._body:
                self._body = view.body
                self._lines = stage.wrap(view.body, self.SIZE, self.WIDTH)[-self.MOST_LINES :]
            top = 0.09 + len(self._lines) * self.LEADING / 2
            stage.text(view.title, 0, top, 0.075, bold=True)
            stage.box(0, top - 0.075, 0.08, 0.005, CUE)
            for number, line in enumerate(self._lines):
                stage.text(line, 0, top - 0.145 - number * self.LEADING, self.SIZE, MUTED)
            stage.text(view.hint, 0, -0.43, 0.026, DIM)


def _open(display: Display) -> visual.Window:
    psychopy_log.console.setLevel(psychopy_log.CRITICAL)  # it writes to standard output
    screens = canvas.get_display().get_screens()
    if display.screen >= len(screens):
        raise UserError(
            f"There is no screen {display.screen} among this computer's {len(screens)}; "
            f"set display.screen to {' or '.join(map(str, range(len(screens))))}."
        )
    whole = screens[display.screen].width, screens[display.screen].height
    window = visual.Window(
        size=whole if display.fullscreen else tuple(map(min, display.size, whole)),
        fullscr=display.fullscreen,
        screen=display.screen,
        allowGUI=not display.fullscreen,
        color=(-1, -1, -1),
        units="height",
        title="bciloop",
        checkTiming=False,
        autoLog=False,
        gammaErrorPolicy="ignore",
        depthBits=24,
    )
    window.mouseVisible = False
    return window
