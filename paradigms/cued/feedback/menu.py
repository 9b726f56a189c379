"""A menu: the items are shared out among the tasks, again and again until one is left."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from ...palette import CUE, WHITE
from .choosing import BADGE, Chooser, Node, View, draw_card, draw_status
from .writing import DELETE, Page, draw_page

if TYPE_CHECKING:
    from ..rules import FeedbackRules
    from ..settings import Settings
    from ..stage import Stage

SELF_PACED = False
WIDTH, HEIGHT, MIDDLE, GAP = 1.28, 0.73, -0.045, 0.014


def tree(items: Sequence[str], labels: Sequence[str]) -> Node:
    if len(items) == 1:
        return Node("", items[0])
    count = min(len(labels), len(items))
    cuts = [len(items) * index // count for index in range(count + 1)]
    return Node(
        "", branches={labels[at]: tree(items[cuts[at] : cuts[at + 1]], labels) for at in range(count)}
    )


class Feedback(Chooser):
    def __init__(self, rules: "FeedbackRules") -> None:
        plan = rules.protocol.play
        super().__init__(
            rules,
            tree([*plan.items, DELETE], rules.classes),
            Page(tuple(plan.goals), separator=", "),
            "Menu",
            "Find the card that holds your item. At “Now”, do that card's task.\n"
            "Undo takes back the last item.",
        )


def samples(protocol: "Settings") -> list[View]:
    items, labels = [*protocol.play.items, DELETE], protocol.calibration.tasks
    return [View(Page(), tree(items, labels[:count])) for count in range(2, len(labels) + 1)]


def draw(stage: "Stage", view: View) -> None:
    draw_page(stage, view.page)
    count = len(view.fork.branches)
    rows = 1 if count <= 3 else 2 if count <= 8 else math.ceil(count / 4)
    columns = math.ceil(count / rows)
    width, height = min(WIDTH / columns, 0.5), min(HEIGHT / rows, 0.56)
    for place, (label, branch) in enumerate(view.fork.branches.items()):
        x = (place % columns - (columns - 1) / 2) * width
        y = MIDDLE - (place // columns - (rows - 1) / 2) * height
        draw_card(stage, view, label, x, y, width - GAP, height - GAP)
        room = height - BADGE - 0.06  # above the task
        leading = min(0.062, room / len(branch.symbols))
        for line, item in enumerate(branch.symbols):
            at = y + height / 2 - 0.025 - room / 2 - (line - (len(branch.symbols) - 1) / 2) * leading
            colour = CUE if item == view.page.wanted and not view.chosen else WHITE
            stage.line("Undo" if item == DELETE else item, x, at, 0.7 * leading, width - 0.05, colour)
    draw_status(stage, view)
