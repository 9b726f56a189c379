"""The one error that users are meant to see."""

import difflib
from collections.abc import Iterable


class UserError(ValueError):
    """Bad input. The message is one sentence with the problem and its remedy."""


def suggest(given: str, allowed: Iterable[str]) -> str:
    """The remedy for a mistyped name: the nearest allowed one, or else all of them."""
    names = {name.lower(): name for name in allowed}
    nearest = difflib.get_close_matches(given.lower(), names, n=1, cutoff=0.75)
    return f"did you mean {names[nearest[0]]!r}?" if nearest else f"use one of {', '.join(names.values())}."
