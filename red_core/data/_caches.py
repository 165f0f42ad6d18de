"""The caches that outlive a table, and hold text from its cells and headers."""

import re

from red_core.data._cells.values import canonical
from red_core.data._cells.vectors import unquoted
from red_core.data._features.word_vectors import installed_word_vectors
from red_core.data._guess.names import words


def forget_cell_text() -> None:
    """Safe while other threads read: they only work their values out again."""
    for cached in (canonical, unquoted, words):
        cached.cache_clear()
    if installed_word_vectors.cache_info().currsize:
        installed_word_vectors().forget_words()
    re.purge()  # a pattern can be made from a column's name
