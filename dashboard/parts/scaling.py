"""Sizes at the scale of the window, for the charts and tables that know only pixels."""

from typing import Any

import pandas as pd
import plotly.graph_objects as go

_MARGINS = ("l", "r", "t", "b")
_LETTER_WIDTH, _CELL_PADDING, _WIDEST_COLUMN = 6.3, 18, 300


def uneven_column_widths(frame: pd.DataFrame, scale: float) -> dict[str, int]:
    """For text with a few cells far longer than the rest, which Streamlit's own widths would cut short."""
    widths = {}
    for name, cells in frame.select_dtypes(exclude=["number", "bool"]).items():
        lengths = cells.astype("str").fillna("").str.len()
        if isinstance(name, str) and lengths.max() > max(1.5 * lengths.mean(), len(name)):
            widths[name] = round(scale * min(_LETTER_WIDTH * lengths.max() + _CELL_PADDING, _WIDEST_COLUMN))
    return widths


def scaled_figure(figure: go.Figure, scale: float) -> go.Figure:
    """With its type, markers and margins that much larger. The figure that is given stays as it is."""
    if scale == 1:
        return figure
    parts = figure.to_dict()
    layout = parts["layout"]
    layout["hoverlabel"] = {"font": {"size": 13}} | layout.get("hoverlabel", {})
    # Streamlit's theme has its own sizes, in pixels, for whatever the figure leaves open.
    for axis in (layout[name] for name in layout if name.startswith(("xaxis", "yaxis"))):
        axis.setdefault("title", {}).setdefault("font", {}).setdefault("size", 14)
        axis.setdefault("tickfont", {}).setdefault("size", 13)
    _enlarge(parts, "", scale)
    return go.Figure(parts)


def _enlarge(part: Any, name: str, scale: float) -> None:
    if isinstance(part, list | tuple) and name in ("data", "annotations", "shapes"):
        for item in part:
            _enlarge(item, name, scale)
    elif isinstance(part, dict):
        for key, value in part.items():
            if _is_in_pixels(name, key) and isinstance(value, int | float):
                part[key] = value * scale
            else:
                _enlarge(value, key, scale)


def _is_in_pixels(owner: str, key: str) -> bool:
    if key == "size":
        return owner == "marker" or owner.endswith("font")
    return (owner, key) == ("line", "width") or (owner == "margin" and key in _MARGINS)
