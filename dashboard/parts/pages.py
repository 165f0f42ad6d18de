"""The pages, in the order of a review."""

from dataclasses import dataclass

import streamlit as st


@dataclass(frozen=True)
class Page:
    title: str
    icon: str

    @property
    def script(self) -> str:
        return f"app_pages/{self.title.lower()}.py"

    def link(self, label: str) -> None:
        st.page_link(
            self.script,
            label=f":primary[**{label}**]",
            icon=":material/arrow_forward:",
            icon_position="right",
        )


DATA = Page("Data", ":material/upload_file:")
DIAGNOSE = Page("Diagnose", ":material/scatter_plot:")
CLASSIFIER = Page("Classifier", ":material/grid_on:")
THRESHOLD = Page("Threshold", ":material/tune:")
ERRORS = Page("Errors", ":material/fact_check:")
COMPARE = Page("Compare", ":material/leaderboard:")
EXPORT = Page("Export", ":material/download:")
PAGES = (DATA, DIAGNOSE, CLASSIFIER, THRESHOLD, ERRORS, COMPARE, EXPORT)
