"""Streamlit's elements, as every page uses them. Text from the library or the user goes through `plain`."""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st
from streamlit.typing import UploadedFile

from dashboard.parts.scaling import scaled_figure, uneven_column_widths
from dashboard.session import this_tab, workspace
from dashboard.streamlit_internals import release_upload
from dashboard.tabs import Offer
from red_core._utils.jobs import Job
from red_core._utils.pace import describe_time_left
from red_core.data.notices import Notice
from red_core.data.reader import Upload
from red_core.reporting._escape import escape_markdown as plain
from red_core.reporting._glossary import GLOSSARY
from red_core.reporting.figures._style import PLOTLY_CONFIG

__all__ = [
    "bound",
    "chart",
    "choice",
    "download",
    "download_name",
    "file_drop",
    "gloss",
    "notices",
    "plain",
    "problem",
    "remembered",
    "table",
]


def bound(
    widget: Callable[..., Any],
    label: str,
    value: Any,
    store: Callable[[Any], object],
    key: str,
    /,
    **options: Any,
) -> None:
    """A widget that shows `value` and hands each change to `store`, and so keeps no state of its own."""
    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value
    widget(label, key=key, on_change=lambda: store(st.session_state[key]), **options)


def remembered(widget: Callable[..., Any], label: str, default: Any, key: str, /, **options: Any) -> Any:
    """A widget that only changes what is shown. Its value outlives a page switch and a refresh."""
    views = workspace().views
    value = views.get(key, default)
    picked = value if isinstance(value, list) else [value]
    if "options" in options and not all(one in options["options"] for one in picked):
        value = default
    bound(widget, label, value, partial(views.__setitem__, key), key, **options)
    return value


def choice(label: str, options: Sequence[str], key: str) -> str:
    """One of a few views. Unlike with tabs, the hidden views do not run."""
    settings = {"options": options, "required": True, "label_visibility": "collapsed"}
    return str(remembered(st.segmented_control, label, options[0], key, **settings))


def file_drop(label: str, take: Callable[[Upload], object], key: str, **options: Any) -> None:
    """An uploader that hands its file to `take` and is then empty again."""
    turn = st.session_state.get(f"{key}_turn", 0)
    file = st.file_uploader(label, key=f"{key}_{turn}", **options)
    if not isinstance(file, UploadedFile):
        return
    with st.spinner(f"Reading {plain(file.name)}"):
        st.session_state[f"{key}_turn"] = turn + 1
        release_upload(file.file_id)
        take(Upload(file.name, file.getvalue()))
    st.rerun()


def download(label: str, build: Callable[[], bytes | str], file_name: str, **options: Any) -> None:
    """`build` runs at the click, and not before. The server hands out no file that was not offered here."""
    tab = this_tab()
    offer = tab.offers[label] = Offer(label, build, file_name)
    on_click = partial(tab.clicks.add, label)
    st.download_button(label, offer, file_name, on_click=on_click, icon=":material/download:", **options)


def download_name(source: str, ending: str) -> str:
    """A name that any file system takes, after the file that the download came from."""
    return (re.sub(r"[^\w-]+", "_", source.split(".")[0]).strip("_-")[:60] or "review") + ending


def chart(figure: go.Figure, alt: str, height: int, **options: Any) -> None:
    """`height` is that in a window of 1280 by 720."""
    scale = workspace().scale
    height = round(height * scale)
    if any(tag.name == "y" for tag in figure.layout.annotations):  # the toolbar goes beside that tag
        figure.layout.margin.r += 26
    st.plotly_chart(
        scaled_figure(figure, scale).update_layout(height=height, modebar_orientation="v"),
        height=height,
        config=PLOTLY_CONFIG,
        alt=alt,
        **options,
    )


def table(frame: pd.DataFrame, alt: str, **options: Any) -> Any:
    """A table whose headers explain the glossary's terms. `height` is as for `chart`, and `alt` its own."""
    scale = workspace().scale
    if isinstance(options.get("height"), int):
        options["height"] = round(options["height"] * scale)
    widths = uneven_column_widths(frame, scale)
    columns = {
        name: st.column_config.Column(help=gloss(name) if name in GLOSSARY else None, width=widths.get(name))
        for name in frame
        if name in GLOSSARY or name in widths
    }
    columns |= options.pop("column_config", {})
    # A table measures the type only once, so each scale gets a new one.
    holder = st.container(key=f"table_{alt}_{scale}")
    return holder.dataframe(frame, hide_index=True, column_config=columns, placeholder="", alt=alt, **options)


def gloss(*terms: str) -> str:
    return "\n\n".join(f"**{term}.** {plain(GLOSSARY[term])}" for term in terms)


def problem(message: str) -> None:
    if message:
        st.error(plain(message), icon=":material/error:")


def notices(found: Iterable[Notice]) -> None:
    for notice in found:
        rest = plain(f"{notice.consequence} {notice.remedy}")
        if notice.level == "warning":
            st.warning(f"**{plain(notice.finding)}** {rest}", icon=":material/warning:")
        else:
            st.markdown(f":gray[:material/info:] {plain(notice.finding)} {rest}")


def show_job(job: Job | None) -> None:
    """Its progress while it runs, and its problem if it failed."""
    if job and job.running:
        _progress(job)
    elif job and job.state == "failed":
        problem(job.problem)


@st.fragment(run_every=0.4)
def _progress(job: Job) -> None:
    if not job.running:
        st.rerun()
    with st.container(horizontal=True, vertical_alignment="bottom", border=True):
        left = "" if (seconds := job.seconds_left) is None else f", {describe_time_left(seconds)}"
        st.progress(job.share, f"{plain(job.step)} :gray[· {job.seconds:.0f} s so far{left}]")
        st.button("Cancel", on_click=job.cancel, key=f"cancel_{id(job)}")
