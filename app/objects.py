"""`bciloop objects`: mark the objects in a lab's picture, and write a protocol that picks among them."""

import logging
import tomllib
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w
from PIL import Image
from pydantic import ValidationError

from ..paradigms.objects.extractor import extract
from ..paradigms.objects.fitting import fit_thing
from ..paradigms.objects.masks import mask_columns, overlap
from ..paradigms.objects.photo import load_photo, outlined
from ..paradigms.objects.settings import MOST, Thing
from ..protocols.atomic import write_whole
from ..protocols.errors import UserError
from ..protocols.files import MAX_BYTES
from ..protocols.text import read_text
from .desktop import require_qt

log = logging.getLogger(__name__)


class Marking:
    """A picture and its objects, starting with those that `out` already holds."""

    def __init__(self, picture: Path, out: Path) -> None:
        self.picture, self.out, self.image = picture.absolute(), out, load_photo(picture)
        self.things: dict[str, Thing] = {}
        self._table: dict[str, Any] = {"extends": "objects"}
        if out.suffix.lower() != ".toml":
            raise UserError(f"{out} is no name for a protocol; give --out a file that ends in .toml.")
        if out.exists():
            self._read()

    def _read(self) -> None:
        try:
            self._table = tomllib.loads(read_text(self.out, MAX_BYTES))
            scene = self._table["scene"]
            same = Path(scene["picture"]).expanduser().resolve() == self.picture.resolve()
            self.things = {thing.name: thing for thing in map(Thing.model_validate, scene["objects"])}
        except (ValueError, LookupError, TypeError, RecursionError):
            same = False
        if not same:
            raise UserError(
                f"{self.out} exists, and is no list of this picture's objects; choose another --out."
            )

    def add(self, name: str, at: tuple[float, float]) -> None:
        """Fit the object at these shares of the width and height. It replaces one of the same name."""
        if name not in self.things and len(self.things) >= MOST:
            raise UserError(f"The matrix is full with nine objects; remove one before adding {name}.")
        try:
            thing = fit_thing(self.image, name, at)
        except ValidationError:
            raise UserError(f"{name!r} cannot name an object; use one word, such as red_cup.") from None
        mask = extract(self.image, thing)
        for other, known in self.masks().items():
            if other != name and overlap(mask, known) > 0.5:
                raise UserError(f"The outline of {name} is mostly that of {other}; choose another spot.")
        self.things[name] = thing

    def masks(self) -> dict[str, np.ndarray]:
        return {name: extract(self.image, thing) for name, thing in self.things.items()}

    def save(self) -> None:
        objects = [thing.model_dump(mode="json") for thing in self.things.values()]
        scene = {"picture": str(self.picture), "objects": objects}
        write_whole(self.out, tomli_w.dumps({**self._table, "scene": scene}))


def mark_objects(
    picture: Path, out: Path, points: Sequence[tuple[str, int, int]], *, preview: Path | None, headless: bool
) -> dict[str, Any]:
    """Add the objects at these pixels or, with none given, those that are clicked in a window."""
    marking = Marking(picture, out)
    if preview and (preview.suffix.lower() != ".png" or preview.resolve() == picture.resolve()):
        raise UserError(f"The preview cannot be {preview}; give it a .png file of its own.")
    if points:
        width, height = _upright_size(picture, marking.image)
        for name, x, y in points:
            if x >= width or y >= height:
                raise UserError(
                    f"{name} at {x},{y} is outside the picture; give a pixel within {width} × {height}."
                )
            marking.add(name, ((x + 0.5) / width, (y + 0.5) / height))
    elif headless:
        raise UserError("With no window there is nothing to click; add --add NAME=X,Y for each object.")
    else:
        require_qt("There is no display to click on; add --add NAME=X,Y for each object.")
        from .objects_window import edit

        if not edit(marking):
            raise UserError(
                f"The window was closed without saving, so {out} is unchanged; press Save to keep."
            )
    marking.save()
    masks, found = marking.masks(), []
    if preview:
        preview.parent.mkdir(parents=True, exist_ok=True)
        outlined(marking.image, list(masks.values())).save(preview, "PNG")
    for name, mask in masks.items():
        log.info("%s covers %.1f%% of the picture.", name, 100 * mask.mean())
        found.append(
            {"name": name, "share": float(mask.mean()), **(mask_columns(mask) if mask.any() else {})}
        )
    if len(masks) < 2:
        log.warning("A choice needs two objects or more; run this again to add another.")
    return {"out": out, "objects": found}


def _upright_size(picture: Path, image: np.ndarray) -> tuple[int, int]:
    """The file's own width and height, turned as `image` is."""
    with warnings.catch_warnings(action="ignore"), Image.open(picture) as file:
        short, long = sorted(file.size)
    return (long, short) if image.shape[1] >= image.shape[0] else (short, long)
