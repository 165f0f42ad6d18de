"""The reviews that one visitor can switch between."""

import threading
from collections.abc import Iterator
from itertools import chain, count

from dashboard.open_review import OpenReview

MOST_KEPT = 4
"""Each review holds all of its rows in the server's memory."""


class RecentReviews:
    """In the order of their arrival. None leaves by itself: with one too many, the visitor must drop one."""

    def __init__(self) -> None:
        self._by_title: dict[str, OpenReview] = {}
        self._lock = threading.Lock()  # a fit delivers on its own thread

    def __iter__(self) -> Iterator[OpenReview]:
        return iter(list(self._by_title.values()))

    def __len__(self) -> int:
        return len(self._by_title)

    @property
    def too_many(self) -> bool:
        return len(self) > MOST_KEPT

    def titled(self) -> dict[str, OpenReview]:
        """Each under its file's name, with a number where that name is taken."""
        return dict(self._by_title)

    def add(self, opened: OpenReview) -> None:
        with self._lock:
            for earlier in reversed(list(self)):
                opened.inherit_notes(earlier)
            name = opened.draft.name
            titles = chain([name], (f"{name} ({number})" for number in count(2)))
            self._by_title[next(title for title in titles if title not in self._by_title)] = opened

    def exchange(self, old: OpenReview, new: OpenReview | None) -> None:
        """Put `new` in the place of `old`, or with None leave it empty."""
        with self._lock:
            old.stop_comparing()
            if new:
                new.inherit_notes(old)
            for other in self:
                other.inherit_spending(old)
            places = {title: new if kept is old else kept for title, kept in self._by_title.items()}
            self._by_title = {title: kept for title, kept in places.items() if kept}

    def pool_spending(self, opened: OpenReview) -> None:
        """Or asking for a guarantee in each review of the same rows in turn would cost no confidence."""
        for other in self:
            opened.inherit_spending(other)
