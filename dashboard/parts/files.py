"""The Data page's ways to bring data: places to drop a file, and the samples."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from dashboard.draft import Draft
from dashboard.parts.pages import DIAGNOSE, EXPORT
from dashboard.parts.widgets import bound, download, file_drop, plain
from dashboard.workspace import FileKind, Workspace
from red_core._utils.wording import listed
from red_core.data._description import what_would_help
from red_core.data._files.template import TEMPLATE_CSV, TEMPLATE_NAME
from sample_data import SAMPLES, Sample

_SLOTS = {
    "training": (
        "The classifier's training rows",
        "With the same features and label. They need no outputs, and count in no figure.",
    ),
    "outputs": (
        "Classifier outputs",
        "When the probabilities are in a file of their own. It is joined by an id column, or by position.",
    ),
    "labels": (
        "True classes",
        "When they are in a file of their own, such as a .npy array. It is joined as the outputs are.",
    ),
    "evaluation": (
        "Rows to evaluate on",
        "With the same columns. RED is then fitted on the main file, and every figure comes from this one.",
    ),
    "ood": (
        "Out-of-distribution rows",
        "Rows unlike those that the classifier is meant for, with its outputs. They need no label.",
    ),
    "adversarial": (
        "Adversarial rows",
        "Rows made to fool the classifier, with its outputs. They need no label.",
    ),
    "embeddings": (
        "Embeddings",
        "A .npy array with a vector for each row of the main file, in its order.",
    ),
    "training_embeddings": ("Embeddings of the training rows", "The same for the training rows."),
}
_FORMATS = (
    "CSV, TSV, xlsx, Parquet, JSON, JSON Lines, ARFF, Weka's predictions, .npy or .npz. "
    "Zip a folder of Parquet parts first. A saved review (.redreview) or detector (.red) opens here too."
)
_DELIMITERS = {"": "Detect", ",": "Comma", ";": "Semicolon", "\t": "Tab", "|": "Bar"}


def main_file(work: Workspace, label: str) -> None:
    file_drop(label, lambda file: go_to_opened(work.open_file(file)), "main_file", help=_FORMATS)


def go_to_opened(kind: FileKind | None) -> None:
    """A saved review opens on its result, and a detector where it scores."""
    if kind == "review":
        st.switch_page(DIAGNOSE.script)
    elif kind == "detector":
        st.switch_page(EXPORT.script)


def extra_file(work: Workspace, slot: str, key: str = "extra") -> None:
    label, explanation = _SLOTS[slot]
    draft = work.draft
    if draft is None or slot not in draft.tables:
        file_drop(label, partial(work.add_file, slot), f"{key}_{slot}", help=explanation)
        return
    st.markdown(f":small[{label}]  \n:material/description: {plain(draft.tables[slot].name)}")
    st.button("Remove", key=f"remove_{slot}", on_click=lambda: work.show(draft.with_table(slot, None)))


def more_files(work: Workspace) -> None:
    grid = st.grid(2)
    given = work.draft.tables if work.draft else {}
    for slot in (
        slot for slot in _SLOTS if slot != "training_embeddings" or {slot, "embeddings"} & given.keys()
    ):
        with grid.cell():
            extra_file(work, slot)


def what_would_help_most(work: Workspace, draft: Draft) -> None:
    if draft.predictions is None or work.busy:
        return
    advice = what_would_help(draft.predictions)
    words = f"**What would help most:** {plain(advice.words[0].lower() + advice.words[1:])}"
    if advice.need == "training" and draft.tables:
        with st.expander(words, icon=":material/lightbulb:"):
            extra_file(work, "training", key="advised")
    else:
        st.markdown(f":material/lightbulb: {words}")
    if draft.tables and (offered := draft.roles.other_outputs):
        label = f"Use {plain(listed(offered, 3))} as evidence"
        st.button(label, on_click=lambda: work.show(draft.with_evidence()), key="use_evidence")


def template() -> None:
    download("Template", lambda: TEMPLATE_CSV, TEMPLATE_NAME, help="A small CSV that shows the layout.")


def file_options(work: Workspace, draft: Draft) -> None:
    if draft.file is None:
        return

    def option(widget: Callable[..., object], label: str, name: str, **options: object) -> None:
        def store(value: str) -> None:
            work.parse_again(replace(draft.options, **{name: value or None}))

        bound(widget, label, getattr(draft.options, name) or "", store, f"file_{name}", **options)

    with st.expander("How the main file is opened"), st.container(horizontal=True):
        option(st.selectbox, "Delimiter", "delimiter", options=_DELIMITERS, format_func=_DELIMITERS.get)
        option(st.text_input, "Encoding", "encoding", placeholder="Detect", help="Such as utf-8 or cp1252.")
        option(
            st.text_input,
            "Sheet of a workbook",
            "sheet",
            placeholder="Detect",
            help="Or the key of a table in JSON, or the name of an array in a .npz file.",
        )


def sample_cards(work: Workspace) -> None:
    for sample, card in zip(SAMPLES, st.columns(len(SAMPLES), border=True), strict=True):
        with card:
            st.markdown(f"**{plain(sample.title)}**  \n:gray[{plain(sample.description)}]")
            with st.container(height="stretch", vertical_alignment="bottom"):
                _button(
                    work,
                    sample,
                    "Review this sample",
                    type="primary" if sample is SAMPLES[0] else "secondary",
                )


def sample_buttons(work: Workspace) -> None:
    for sample in SAMPLES:
        _button(work, sample, sample.title, width="stretch")


def _button(work: Workspace, sample: Sample, label: str, **options: Any) -> None:
    if st.button(label, key=f"sample_{sample.key}", **options):
        work.review_sample(sample)
        st.switch_page(DIAGNOSE.script)
