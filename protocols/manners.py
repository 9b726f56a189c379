"""Which words a game must not show, from the English list that better-profanity bundles."""

from importlib.resources import files


def rude_words() -> set[str]:
    """In capitals. The list is broad: it also holds words such as GOD and URINE, which a speller needs."""
    listed = files("better_profanity").joinpath("profanity_wordlist.txt").read_text("utf-8")
    return set(listed.upper().splitlines())
