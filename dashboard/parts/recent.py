"""Switch between the recent reviews, and ask before any is dropped."""

from collections.abc import Callable

import streamlit as st

from dashboard.open_review import OpenReview
from dashboard.parts.pages import DIAGNOSE
from dashboard.parts.widgets import download, download_name, plain
from dashboard.recent_reviews import MOST_KEPT
from dashboard.workspace import REVIEW_SUFFIX, Workspace

_TO_DROP = "to_drop"
"""In the session's state: the key of the review that the question is about, or _EVERYTHING."""
_EVERYTHING = "everything"


def recent_reviews(work: Workspace) -> None:
    if not (reviews := work.desk.reviews.titled()):
        return
    with st.container(border=True, gap="xsmall"):
        st.markdown("**Your reviews**")
        for title, opened in reviews.items():
            with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False):
                icon = ":material/visibility:" if opened is work.opened else None
                if st.button(
                    plain(title),
                    key=f"open_{opened.key}",
                    icon=icon,
                    width="stretch",
                    wrap=True,
                    disabled=work.busy,  # switching would cancel the fit
                ):
                    work.switch_to(opened)
                    st.switch_page(DIAGNOSE.script)
                st.button(
                    "Drop", key=f"drop_{opened.key}", type="tertiary", on_click=_ask, args=(opened.key,)
                )


def close_button(work: Workspace) -> None:
    st.button(
        "Close and forget",
        icon=":material/delete:",
        type="tertiary",
        help="Drops all your files and reviews from the server.",
        on_click=lambda: _ask(_EVERYTHING) if work.desk.reviews else work.desk.forget(),
    )


def tell_of_changes(work: Workspace) -> None:
    if work.review_was_dropped:
        work.review_was_dropped = False
        st.toast("The review that was open here has been dropped.", icon=":material/delete:")


def ask_before_dropping(work: Workspace) -> None:
    asked, reviews = st.session_state.get(_TO_DROP), work.desk.reviews.titled()
    if work.desk.reviews.too_many:
        _make_room(work)
    elif asked == _EVERYTHING and reviews:
        _confirm_forgetting(work)
    elif title := next((title for title, opened in reviews.items() if opened.key == asked), None):
        _confirm_dropping(work, title)
    else:
        _stop_asking()


def _ask(about: str) -> None:
    st.session_state[_TO_DROP] = about


def _stop_asking() -> None:
    st.session_state.pop(_TO_DROP, None)


@st.dialog("Drop a review to make room", dismissible=False)
def _make_room(work: Workspace) -> None:
    if not work.desk.reviews.too_many:  # another tab has answered
        st.rerun()
    reviews = work.desk.reviews.titled()
    others = [title for title, opened in reviews.items() if opened is not work.opened]
    title = st.radio(f"The server keeps {MOST_KEPT} of your reviews.", others, format_func=plain)
    _offer_to_save(title, reviews[title])
    _answer("Drop it", lambda: work.desk.drop(reviews[title]))


@st.dialog("Drop this review?", on_dismiss=_stop_asking)
def _confirm_dropping(work: Workspace, title: str) -> None:
    if (opened := work.desk.reviews.titled().get(title)) is None:
        st.rerun()
    st.markdown("Its threshold, pins and notes go with it.")
    _offer_to_save(title, opened)
    with st.container(horizontal=True, horizontal_alignment="right"):
        _answer("Keep it")
        _answer("Drop it", lambda: work.desk.drop(opened))


@st.dialog("Close and forget everything?", on_dismiss=_stop_asking)
def _confirm_forgetting(work: Workspace) -> None:
    st.markdown("Your files, reviews and notes go, in every tab.")
    for title, opened in work.desk.reviews.titled().items():
        _offer_to_save(title, opened)
    with st.container(horizontal=True, horizontal_alignment="right"):
        _answer("Keep them")
        _answer("Forget everything", work.desk.forget)


def _offer_to_save(title: str, opened: OpenReview) -> None:
    name = download_name(opened.draft.name, REVIEW_SUFFIX)
    download(f"Save {plain(title)}", opened.saved, name, type="primary", width="stretch")


def _answer(label: str, action: Callable[[], object] = lambda: None) -> None:
    if st.button(label):
        action()
        _stop_asking()
        st.rerun()
