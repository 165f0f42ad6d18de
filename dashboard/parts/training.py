"""What to do with a table that has labels and features, but no classifier's outputs."""

import streamlit as st

from dashboard.loading import load_models
from dashboard.parts.files import extra_file
from dashboard.parts.widgets import notices, plain
from dashboard.workspace import Workspace
from red_core._utils.wording import counted, quoted
from red_core.data.dataset import Dataset


def training_offer(work: Workspace, dataset: Dataset) -> None:
    classes = counted(len(dataset.classes), "class", "classes")
    summary = (
        f"{counted(len(dataset), 'row')}, {counted(dataset.features.shape[1], 'feature')}, "
        f"and {classes} in {quoted(dataset.roles.label or '')}, but no classifier's outputs."
    )
    st.markdown(f"**{plain(summary)}**  \nIf they are among its columns, name them under *Column roles*.")
    notices(dataset.notices)
    if work.busy:
        return
    with st.spinner("Getting ready"):
        load_models()
    from red_core._classifiers.models import CLASSIFIERS

    bring, train = st.columns(2, border=True)
    with bring:
        st.markdown("**Add your classifier's outputs**")
        extra_file(work, "outputs", key="offered")
    with train:
        st.markdown("**Or train a classifier here**")
        with st.container(horizontal=True, vertical_alignment="bottom"):
            kind = st.selectbox(
                "Classifier",
                CLASSIFIERS,
                format_func=CLASSIFIERS.__getitem__,
                key="classifier",
                persist_state="session",
            )
            st.button("Train", type="primary", on_click=work.train, args=(kind,), key="train")
