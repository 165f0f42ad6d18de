"""The open browser tabs: whose each one is, and which downloads it holds."""

from collections.abc import Callable
from dataclasses import dataclass, field
from weakref import WeakValueDictionary


@dataclass(frozen=True)
class Offer:
    """What a download button stands for. Calling it builds the file."""

    label: str
    build: Callable[[], bytes | str]
    file_name: str

    def __call__(self) -> bytes:
        content = self.build()
        return content.encode() if isinstance(content, str) else content


@dataclass(frozen=True)
class Download:
    file_name: str
    content: bytes


@dataclass(eq=False)
class Tab:
    """One Streamlit session. Only that session's state holds it, so the two end together.

    Attributes:
        id: Streamlit's name for the session, which the addresses of its uploads and downloads contain.
        workspace: The key of the workspace that it shows.
        offers: By label, so that a click still finds its file after a rerun has drawn the button anew.
        clicks: The labels of the buttons whose click has started a rerun, and whose file is not built yet.
        downloads: The files that were built a moment ago, by the random part of their address.
    """

    id: str
    visitor: str
    workspace: str = ""
    offers: dict[str, Offer] = field(default_factory=dict)
    clicks: set[str] = field(default_factory=set)
    downloads: dict[str, Download] = field(default_factory=dict)

    def withdraw_downloads(self) -> None:
        self.offers.clear()
        self.downloads.clear()


open_tabs: WeakValueDictionary[str, Tab] = WeakValueDictionary()


def own_tab(visitor: str, tab_id: str) -> Tab | None:
    """The tab of that name, unless it is somebody else's."""
    tab = open_tabs.get(tab_id)
    return tab if tab and tab.visitor == visitor else None


def tabs_of(visitor: str) -> list[Tab]:
    tabs = (reference() for reference in open_tabs.valuerefs())  # a copy, since other threads open tabs
    return [tab for tab in tabs if tab and tab.visitor == visitor]
