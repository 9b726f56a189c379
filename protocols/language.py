"""How often each word of a language is used, from the frequency lists that pyspellchecker bundles."""

import sys
import unicodedata
from bisect import bisect_left
from collections import Counter
from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from .errors import UserError

WORDS = 50_000  # the commonest are kept
AFTER_ALL = chr(sys.maxunicode)


class Lexicon:
    """Words in sorted order, so that those with one beginning lie together."""

    def __init__(self, counts: Mapping[str, float]) -> None:
        self._words = sorted(counts)
        self._counts = np.array([counts[word] for word in self._words], dtype=float)
        self._totals = np.r_[0, self._counts.cumsum()]

    def count(self, beginning: str) -> float:
        """The uses of all words that begin so."""
        first, last = self._span(beginning)
        return float(self._totals[last] - self._totals[first])

    def commonest(self, beginning: str, n: int) -> list[str]:
        first, last = self._span(beginning)
        counts = self._counts[first:last]
        top = np.argpartition(-counts, n)[:n] if n < len(counts) else range(len(counts))
        return [self._words[first + index] for index in sorted(top, key=lambda at: (-counts[at], at))]

    def _span(self, beginning: str) -> tuple[int, int]:
        return bisect_left(self._words, beginning), bisect_left(self._words, beginning + AFTER_ALL)


@lru_cache(maxsize=2)
def lexicon(language: str, symbols: str, space: str) -> Lexicon:
    """The words that these symbols can write, each with the space after it."""
    from spellchecker import SpellChecker

    listed = Counter(SpellChecker(language=language).word_frequency.dictionary).most_common(WORDS)
    keys = set(symbols)
    table = {ord(letter): _written(letter, keys) for letter in set("".join(word for word, _ in listed))}
    counts: Counter[str] = Counter()
    for word, count in listed:
        if (written := word.translate(table)) and keys.issuperset(written):
            counts[written + space] += count
    if counts.total() < sum(count for _, count in listed) / 100:
        raise UserError(
            f'The grid can write hardly a word of the language "{language}"; put its letters in keys.rows, '
            'or set writing.language to another or to "".'
        )
    return Lexicon(counts)


def _written(letter: str, keys: set[str]) -> str:
    """In the grid's letter case, and without an accent or apostrophe that it lacks."""
    bare = unicodedata.normalize("NFD", letter)[0].strip("'’")
    return next((form for form in (letter, letter.upper(), bare, bare.upper()) if keys >= set(form)), letter)
