"""The rules of object picking: cue, flash, choose, outline."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from .. import flash_rules
from ..flash_rules import LAST_RESPONSE, FlashRules, Group
from ..rules import Message, Part
from ..speller.groups import flash_groups
from .masks import mask_columns
from .photo import find_all, load_photo
from .settings import MOST, Settings


@dataclass(frozen=True)
class View(flash_rules.View):
    target: str | None = None  # the object that is asked for
    missed: bool = False  # the trial chose nothing


class ObjectRules(FlashRules[Settings]):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        scene = self.protocol.scene
        # The picture never changes, so no frame has to wait for the extractor.
        masks = find_all(load_photo(scene.path), scene.objects) if self.mode == "play" else []
        self._outlines = dict(zip(scene.names, map(mask_columns, masks), strict=False))

    def groups(self) -> list[Group]:
        """Empty cells flash too, so that a target stays rare however few the objects."""
        return flash_groups("rows-columns", 3, 3)

    def parts(self) -> Iterator[Part]:
        playing, scene, plan = self.mode == "play", self.protocol.scene, self.plan
        cued = not playing or plan.cued
        yield partial(
            self.instruct,
            "Pick an object" if playing else "Calibration",
            f"Look at the {'framed picture' if cued else 'small picture of the object that you want'},\n"
            "and count silently each time it lights up.\nSit still, and try to blink between objects.",
        )
        waiting: list[int] = []
        for done in range(plan.trials):
            view = View(scene.labels, done / plan.trials)
            if not playing and plan.rest and done and done % MOST == 0:
                yield partial(self.hold, view, LAST_RESPONSE)
                yield partial(self.rest, plan.rest, f"{done} of {plan.trials} objects done")
            waiting = waiting or self.rng.permutation(len(scene.names)).tolist()
            target = scene.names[waiting.pop()] if cued else None
            self.view = replace(view, target=target)
            yield partial(self.select, target, 1 if playing else done // MOST + 1)
            if playing:
                shown = replace(self.view, missed=True)
                if self.chosen:
                    shown = self.feed_back(target, **self._outlines[self.chosen])
                yield partial(self.hold, shown, self.protocol.timing.feedback)
        yield partial(self.hold, View(scene.labels, 1.0), LAST_RESPONSE)
        yield partial(self.hold, Message("Thank you", "That was the last object."), 1.5)


RULES = ObjectRules
