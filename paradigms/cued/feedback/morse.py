"""A Morse speller: one task is the dot and another the dash (Huan & Palaniappan 2004).

Morse also needs a gap to end a letter. A third task gives it where the model has one; with two, the speller
asks after each sign whether to write the letter or go on.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ....protocols.events import IDLE
from ...palette import CUE, LINE, MUTED, WHITE, Colour
from ...sections import SPACE
from .choosing import Chooser, Node, View, draw_card, draw_status
from .writing import DELETE, NAMES, Page, draw_page, symbols_of

if TYPE_CHECKING:
    from ..rules import FeedbackRules
    from ..settings import Settings
    from ..stage import Stage

SELF_PACED = False
CODES = {
    "A": ".-", "B": "-...", "C": "-.-.", "D": "-..", "E": ".", "F": "..-.", "G": "--.", "H": "....",
    "I": "..", "J": ".---", "K": "-.-", "L": ".-..", "M": "--", "N": "-.", "O": "---", "P": ".--.",
    "Q": "--.-", "R": ".-.", "S": "...", "T": "-", "U": "..-", "V": "...-", "W": ".--", "X": "-..-",
    "Y": "-.--", "Z": "--..",
    SPACE: "..--", DELETE: "----", ".": ".-.-", "?": "---.",  # the four short codes that no letter has
}  # fmt: skip
SYMBOLS = {code: symbol for symbol, code in CODES.items()}
LONGEST = 4  # signs


def tree(labels: Sequence[str], code: str = "") -> Node:
    """`labels` are the dot's task, the dash's and, if there is one, the gap's."""
    title, symbol = code[-1:], SYMBOLS.get(code, "")
    if len(code) == LONGEST:
        return Node(title, symbol)
    signs = {label: tree(labels, code + sign) for label, sign in zip(labels, ".-", strict=False)}
    if not symbol:
        return Node(title, branches=signs, code=code)
    write = Node(f"Write {symbol}", symbol)
    if len(labels) > 2:
        return Node(title, branches={**signs, labels[2]: write}, code=code)
    return Node(title, branches={labels[0]: write, labels[1]: Node("Go on", "", signs, code)}, code=code)


class Feedback(Chooser):
    def __init__(self, rules: "FeedbackRules") -> None:
        # A model keeps rest however poorly it is told from the tasks, so it is only a last resort.
        tasks = [label for label in rules.classes if label != IDLE]
        labels = tasks[:3] if len(tasks) > 1 else [*tasks, IDLE]
        super().__init__(
            rules,
            tree(labels),
            Page(symbols_of(rules.protocol.play.text)),
            "Morse",
            "Spell each letter in dots and dashes. At “Now”, do the task of the card you want.\n"
            "Four dashes delete the last letter.",
        )


def samples(protocol: "Settings") -> list[View]:
    return [View(Page(), tree([label, IDLE])) for label in protocol.calibration.tasks]


def draw(stage: "Stage", view: View) -> None:
    draw_page(stage, view.page)
    branches, wanted = view.fork.branches, None if view.chosen else view.page.wanted
    width = min(1.28 / len(branches), 0.5)
    for place, (label, branch) in enumerate(branches.items()):
        x = (place - (len(branches) - 1) / 2) * width
        draw_card(stage, view, label, x, 0.075, width - 0.014, 0.3)
        if branch.title in (".", "-"):
            _signs(stage, branch.title, x, 0.155, 0.032, WHITE)
        else:
            stage.text(branch.title, x, 0.155, 0.055, bold=True)
    sign = branches[view.chosen].title if view.chosen else ""
    _signs(stage, (view.fork.code or "") + (sign if sign in (".", "-") else ""), 0, 0.28, 0.018, WHITE)
    within_reach = (branches[view.chosen] if view.chosen else view.fork).symbols
    for place, (symbol, code) in enumerate(CODES.items()):
        x, y = (place % 10 - 4.5) * 0.125, -0.135 - place // 10 * 0.095
        colour = CUE if symbol == wanted else MUTED if symbol in within_reach else LINE
        stage.text(NAMES.get(symbol, symbol), x, y, 0.026 if symbol in NAMES else 0.034, colour, bold=True)
        _signs(stage, code, x, y - 0.034, 0.007, colour)
    draw_status(stage, view)


def _signs(stage: "Stage", code: str, x: float, y: float, dot: float, colour: Colour) -> None:
    """Centred on x."""
    lengths = [dot if sign == "." else 3 * dot for sign in code]
    left = x - (sum(lengths) + dot * (len(code) - 1)) / 2
    for length in lengths:
        stage.pill(left + length / 2, y, length, dot, colour)
        left += length + dot
