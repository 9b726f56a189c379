"""Object picking on the screen: the matrix of objects on the left, and the scene on the right."""

from psychopy import visual

from ..drawing import Canvas
from ..flash_scene import Overlay
from ..palette import BAD, CUE, GOOD, MUTED, PANEL, WHITE, Colour
from .photo import card, find_all, load_photo, outlined
from .rules import View
from .settings import Settings

MATRIX_X, SIDE, PITCH, ROW_PITCH = -0.335, 0.17, 0.215, 0.25
PHOTO_X, PHOTO_Y, PHOTO_WIDTH, PHOTO_HEIGHT = 0.33, 0.01, 0.63, 0.66
NAME_SIZE, CAPTION_SIZE, CAPTION_Y = 0.026, 0.045, 0.43
UNLIT = (90, 90, 90)
CENTRES = [(MATRIX_X + (cell % 3 - 1) * PITCH, PHOTO_Y - (cell // 3 - 1) * ROW_PITCH) for cell in range(9)]


class Scene:
    def __init__(self, window: visual.Window, protocol: Settings) -> None:
        self._canvas = canvas = Canvas(window)
        scene = protocol.scene
        image = load_photo(scene.path)
        masks = dict(zip(scene.names, find_all(image, scene.objects), strict=True))
        self._cards = {name: canvas.fit(card(image, mask), SIDE, SIDE) for name, mask in masks.items()}
        self._photos = {
            name: canvas.fit(outlined(image, [masks[name]] if name else []), PHOTO_WIDTH, PHOTO_HEIGHT)
            for name in (None, *masks)
        }
        self._overlay = Overlay(canvas, protocol.flash, SIDE)
        self._frame = canvas.rounded(SIDE + 0.026, SIDE + 0.026, radius=0.014, line=0.008)
        self._sizes = {
            name: NAME_SIZE * min(0.95 * PITCH / max(canvas.text_width(name, NAME_SIZE), 1e-6), 1)
            for name in masks
        }
        for cell, name in enumerate(scene.labels):  # so that no frame of the run has to prepare a text
            self.draw(View(scene.labels, target=name or None, searching=True))
            self.draw(View(scene.labels, chosen=cell if name else None))
        for view in (View(scene.labels, searching=True), View(scene.labels, missed=True)):
            self.draw(view)

    def draw(self, view: View) -> None:
        chosen = None if view.chosen is None else view.labels[view.chosen]
        flashing, verdict = not (view.searching or chosen or view.missed), BAD if view.wrong else GOOD
        with self._canvas as canvas:
            canvas.sprite(self._photos[chosen], PHOTO_X, PHOTO_Y, tint=UNLIT if flashing else WHITE)
            for cell, (name, (x, y)) in enumerate(zip(view.labels, CENTRES, strict=True)):
                if lit := cell in view.lit:
                    canvas.box(x, y, SIDE + 0.02, SIDE + 0.02, WHITE)
                if not name:
                    canvas.box(x, y, SIDE, SIDE, MUTED if lit else PANEL)
                else:
                    bright = lit or view.searching or name == chosen
                    canvas.sprite(self._cards[name], x, y, tint=WHITE if bright else UNLIT)
                    canvas.text(name, x, y - SIDE / 2 - 0.032, self._sizes[name], MUTED)
                    if cell in (view.chosen, view.cue):
                        canvas.sprite(self._frame, x, y, tint=verdict if chosen else CUE)
                if lit:
                    self._overlay.draw(view, x, y)
            caption, colour = (f"Picked: {chosen}", verdict) if chosen else _caption(view)
            if caption:
                canvas.text(caption, 0, CAPTION_Y, CAPTION_SIZE, colour, bold=True)
            canvas.progress(view.progress, -0.482, 1.0)


def _caption(view: View) -> tuple[str, Colour]:
    if view.missed:
        return "Nothing picked", MUTED
    if view.target:
        return f"Look at: {view.target}", CUE if view.searching else MUTED
    return "Choose an object" if view.searching else "", CUE
