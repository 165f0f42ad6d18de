"""RED beside other detectors, on the same rows."""

import streamlit as st

from dashboard.parts.pages import EXPORT
from dashboard.parts.require_review import require_review, source_line
from dashboard.parts.widgets import plain, show_job
from dashboard.session import workspace

opened = require_review(workspace(), "sets it beside other ways to find mistakes, on the same rows")

heading = opened.comparison.conclusion() if opened.comparison else "RED beside other detectors"
st.subheader(plain(heading), anchor=False)
if opened.comparison is None and opened.comparing is None:
    opened.compare()
running = opened.comparing is not None and opened.comparing.running
with st.container():
    show_job(opened.comparing)
if opened.comparison:
    from dashboard.parts.comparison import show_comparison  # slow to import

    show_comparison(opened, opened.comparison, running)
    EXPORT.link("Get the report, with this comparison")
elif not running:
    st.button("Run the comparison", type="primary", on_click=opened.compare)
source_line(opened)
