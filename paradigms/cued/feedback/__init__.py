"""Ways to play with a model of cued tasks, one module each.

A module gives `SELF_PACED`, `Feedback(rules).parts()`, the `View` that those yield, `draw(stage, view)`, and
`samples(protocol)`: views to draw before the run, so that their pictures are ready.
"""

from importlib import import_module
from typing import Any

# play.feedback, and its module
MODES = {
    "bar": "bar",
    "screen-game": "screen_game",
    "keyboard": "keyboard",
    "morse": "morse",
    "menu": "menu",
    "auto": "auto",
}


def feedback_mode(name: str) -> Any:
    return import_module(f".{MODES[name]}", __name__)
