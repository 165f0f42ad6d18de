"""All that the server holds for one visitor: their recent reviews, and a workspace for each tab."""

import threading
from collections.abc import Collection
from weakref import WeakSet

from dashboard.open_review import OpenReview
from dashboard.recent_reviews import RecentReviews
from dashboard.tabs import tabs_of
from dashboard.workspace import Workspace
from red_core.data._caches import forget_cell_text

CLOSED_TABS_KEPT = 2
"""A closed tab's workspace can hold a file that was never fitted, and so is in no review."""


class Desk:
    """Tabs share the reviews, but each shows the one of its own choice."""

    def __init__(self, visitor: str = "") -> None:
        self.visitor = visitor
        self.reviews = RecentReviews()
        self._workspaces: list[Workspace] = []  # the last one used is last
        self._alive: WeakSet[Workspace] = WeakSet()  # also those that only a sleeping tab still holds
        self._lock = threading.RLock()

    def workspace_for_new_tab(self, reloaded: str | None, in_use: Collection[str]) -> Workspace:
        """A refreshed tab gets its own back. Any other carries on from the one that was used last.

        Args:
            reloaded: The key of the workspace whose page the browser has just left.
            in_use: The keys of those that a connected tab shows.
        """
        with self._lock:
            work = next((work for work in self._workspaces if work.key == reloaded), None)
            if work is None:
                work = self._workspaces[-1] if self._workspaces else Workspace(self)
                if work.key in in_use:
                    work = work.for_another_tab()
            self.use(work)
            closed = [other for other in self._workspaces[:-1] if other.key not in in_use and not other.busy]
            for oldest in closed[:-CLOSED_TABS_KEPT]:
                self._workspaces.remove(oldest)
            return work

    def use(self, work: Workspace) -> None:
        with self._lock:
            self._workspaces = [*(other for other in self._workspaces if other is not work), work]
            self._alive.add(work)
        if work.opened:
            self.reviews.pool_spending(work.opened)

    def revise(self, old: OpenReview, new: OpenReview) -> None:
        """The same review in another form, for every tab that shows it."""
        self.reviews.exchange(old, new)
        for work in self._every_workspace():
            if work.opened is old:
                work.follow_revision(new)

    def drop(self, opened: OpenReview) -> None:
        self.reviews.exchange(opened, None)
        for work in self._every_workspace():
            if work.opened is opened:
                work.let_go_of_review()
        self._withdraw_downloads()

    def forget(self) -> None:
        for work in self._every_workspace():
            work.clear()
        for opened in self.reviews:
            self.reviews.exchange(opened, None)
        self._withdraw_downloads()
        forget_cell_text()

    def _every_workspace(self) -> list[Workspace]:
        with self._lock:
            return list(self._alive)

    def _withdraw_downloads(self) -> None:
        for tab in tabs_of(self.visitor):
            tab.withdraw_downloads()
