"""Bring files, see what was understood of them, and fit."""

import streamlit as st

from dashboard.draft import MAIN, Draft
from dashboard.loading import load_models_soon
from dashboard.parts.files import (
    file_options,
    main_file,
    more_files,
    sample_buttons,
    sample_cards,
    template,
    what_would_help_most,
)
from dashboard.parts.pages import DIAGNOSE, EXPORT
from dashboard.parts.recent import close_button, recent_reviews
from dashboard.parts.require_review import back_button
from dashboard.parts.roles import ask_about_suspects, role_editor
from dashboard.parts.settings import advanced_settings
from dashboard.parts.training import training_offer
from dashboard.parts.widgets import choice, notices, plain, problem, show_job, table
from dashboard.session import workspace
from red_core.data._description import column_table, describe, details, preview
from red_core.errors import AmbiguousInput
from red_core.review.result import ReviewSettings

work = workspace()


def welcome() -> None:
    st.title("Which predictions should a person check?", anchor=False)
    st.markdown(
        "Bring a classifier's predictions on rows whose true class you know. RED learns where it goes wrong, "
        "ranks the rows to check, and helps you pick a threshold that you can defend."
    )
    problem(work.refusal)
    recent_reviews(work)
    with st.container(border=True):
        main_file(work, "**Your predictions**: a CSV, Excel, Parquet, JSON or NumPy file, or a saved review")
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption(
                "One row for each case, with its true class and the classifier's probabilities. "
                "Its input features help, if you have them. A dataset without predictions works too."
            )
            template()
        with st.expander("The training rows, the outputs or more rows are in other files"):
            more_files(work)
    st.markdown("**Or try a sample**")
    sample_cards(work)
    EXPORT.link("Have a detector already? Score a new file")
    if work.desk.reviews or work.scoring.detector or work.scoring.rows:
        close_button(work)


def ask(draft: Draft, asked: AmbiguousInput) -> None:
    with st.container(border=True):
        st.markdown(f":primary[:material/help:] **{plain(asked.question)}**")
        with st.container(horizontal=True):
            for number, (words, value) in enumerate(asked.choices.items()):
                answer = {asked.field: value}
                st.button(
                    plain(words),
                    key=f"answer_{number}",
                    on_click=lambda answer=answer: work.show(draft.with_roles(**answer)),
                )


def understood(draft: Draft) -> None:
    st.subheader(plain(draft.name), anchor=False)
    problem(work.refusal)
    problem(draft.problem)
    if draft.predictions:
        st.markdown(
            f"**{plain(describe(draft.predictions))}**  \n{plain(' '.join(details(draft.predictions)))}"
        )
        notices(draft.predictions.notices)
        ask_about_suspects(work)
        what_would_help_most(work, draft)
    if draft.question:
        ask(draft, draft.question)
    if draft.dataset:
        training_offer(work, draft.dataset)
    if draft.provenance:
        st.caption(plain(draft.provenance))


def next_step(draft: Draft) -> None:
    show_job(work.job)
    if work.busy:
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        if work.opened and work.fitted and work.opened.review.settings == work.settings:
            st.badge("Fitted", icon=":material/check:", color="green")
            DIAGNOSE.link("See the result")
        elif draft.predictions:
            label = "Fit again with the new settings" if work.fitted else "Fit RED"
            if st.button(label, type="primary", icon=":material/play_arrow:", key="fit"):
                work.fit()
                st.switch_page(DIAGNOSE.script)
            if work.settings != ReviewSettings():
                st.caption("With the settings under *Advanced*, which are not the defaults.", width="content")
        back_button(work)


def first_rows(draft: Draft) -> None:
    if draft.predictions:
        columns, rows = st.columns([1.2, 1])
        with columns:
            table(column_table(draft.predictions), "How each column is read", height=266)
        with rows:
            table(preview(draft.predictions), "The first rows", height=266)
    elif MAIN in draft.tables:
        table(draft.tables[MAIN].frame.iloc[:20, :60].astype("str"), "The first rows", height=266)


def adjustments(draft: Draft) -> None:
    views = ["Preview", "Column roles", "More files", "Advanced"] if draft.tables else ["Preview", "Advanced"]
    view = choice("Details", views, f"data_view_{len(views)}")
    if view == "Preview":
        first_rows(draft)
    elif view == "Column roles":
        role_editor(work, draft)
        file_options(work, draft)
    elif view == "More files":
        more_files(work)
    else:
        advanced_settings(work)


def start_again(draft: Draft) -> None:
    main_file(
        work, "**Main file**" if draft.tables and MAIN not in draft.tables else "**Start on another file**"
    )
    st.markdown("**Or a sample**")
    sample_buttons(work)
    close_button(work)


if (shown := work.draft) is None:
    welcome()
else:
    main, side = st.columns([3.4, 1], gap="medium")
    with main:
        with st.container():
            understood(shown)
            next_step(shown)
        if not work.busy:
            adjustments(shown)
    with side:
        recent_reviews(work)
        with st.container(border=True):
            start_again(shown)
    if shown.predictions:
        load_models_soon()
