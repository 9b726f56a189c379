"""Object picking on the screen: the matrix of objects on the left, and the scene on the right."""

from psychopy import visual

from ...stimuli_assets import FACE
from ..drawing import BAD, CUE, GOOD, MUTED, PANEL, WHITE, Canvas, Colour
from ..pictures import load_picture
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
        self._names = dict(zip(scene.cells, scene.names, strict=True))
        self._cards = {name: canvas.fit(card(image, mask), SIDE, SIDE) for name, mask in masks.items()}
        self._photos = {
            name: canvas.fit(outlined(image, [masks[name]] if name else []), PHOTO_WIDTH, PHOTO_HEIGHT)
            for name in (None, *masks)
        }
        self._face = None if protocol.flash.style == "plain" else canvas.fit(load_picture(FACE), SIDE, SIDE)
        self._frame = canvas.rounded(SIDE + 0.026, SIDE + 0.026, radius=0.014, line=0.008)
        self._sizes = {
            name: NAME_SIZE * min(0.95 * PITCH / max(canvas.text_width(name, NAME_SIZE), 1e-6), 1)
            for name in masks
        }
        for name in (None, *masks):  # so that no frame of the run has to prepare a text
            self.draw(View(target=name, searching=True))
            self.draw(View(chosen=name, missed=not name))

    def draw(self, view: View) -> None:
        flashing = not (view.searching or view.chosen or view.missed)
        verdict = BAD if view.target and view.chosen != view.target else GOOD
        with self._canvas as canvas:
            canvas.sprite(self._photos[view.chosen], PHOTO_X, PHOTO_Y, tint=UNLIT if flashing else WHITE)
            for cell, (x, y) in enumerate(CENTRES):
                name, lit = self._names.get(cell), cell in view.lit
                if lit:
                    canvas.box(x, y, SIDE + 0.02, SIDE + 0.02, WHITE)
                if name is None:
                    canvas.box(x, y, SIDE, SIDE, MUTED if lit else PANEL)
                else:
                    bright = lit or view.searching or name == view.chosen
                    canvas.sprite(self._cards[name], x, y, tint=WHITE if bright else UNLIT)
                    canvas.text(name, x, y - SIDE / 2 - 0.032, self._sizes[name], MUTED)
                    if name == view.chosen or (view.searching and name == view.target):
                        canvas.sprite(self._frame, x, y, tint=verdict if view.chosen else CUE)
                if lit and self._face:
                    canvas.sprite(self._face, x, y, opacity=0.5)
            caption, colour = _caption(view, verdict)
            if caption:
                canvas.text(caption, 0, CAPTION_Y, CAPTION_SIZE, colour, bold=True)
            canvas.progress(view.progress, -0.482, 1.0)


def _caption(view: View, verdict: Colour) -> tuple[str, Colour]:
    if view.chosen:
        return f"Picked: {view.chosen}", verdict
    if view.missed:
        return "Nothing picked", MUTED
    if view.target:
        return f"Look at: {view.target}", CUE if view.searching else MUTED
    return "Choose an object" if view.searching else "", CUE
