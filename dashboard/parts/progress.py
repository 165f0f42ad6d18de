"""A background job on the page."""

import streamlit as st

from dashboard.parts.widgets import plain, problem
from red_core._utils.jobs import Job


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
        st.progress(job.share, f"{plain(job.step)} :gray[· {job.seconds:.0f} s]")
        st.button("Cancel", on_click=job.cancel, key=f"cancel_{id(job)}")
