"""The script that Streamlit runs for every page, and the server that `streamlit run` finds in it."""

import sys
from pathlib import Path

import streamlit as st

# A checkout need not be installed.
if (root := str(Path(__file__).resolve().parents[1])) not in sys.path:
    sys.path.insert(0, root)

if __name__ == "__main__":
    from dashboard.frame import show_page

    show_page()
else:
    from dashboard.launch import MIDDLEWARE, private_lifespan

    app = st.App(__file__, middleware=MIDDLEWARE, lifespan=private_lifespan())
