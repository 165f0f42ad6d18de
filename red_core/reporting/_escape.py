"""Users' text stays text: column, class and file names must never be read as markup."""

import html
import re

_ASCII_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
# Streamlit finds these after escapes are resolved, so only an invisible joiner inside them keeps them text.
_LIVE_AFTER_ESCAPING = re.compile(
    r"""(?<=:)(?=[\w/+-])(?!\d\d\b)  # emoji codes, icons and URLs, but not the time of day
    | (?<=@)(?=\w) | (?<=www)(?=\.)  # other links
    | (?<=(?<!\S)[-<>~])(?=[-=>]+(?!\S))  # arrows and dashes, but not a command's options""",
    re.IGNORECASE | re.VERBOSE,
)


def escape_markdown(text: object) -> str:
    """One line that Markdown, with Streamlit's additions, shows as it is."""
    line = _LIVE_AFTER_ESCAPING.sub("\u2060", " ".join(str(text).split()))
    return _ASCII_PUNCTUATION.sub(r"\\\g<0>", line)


def escape_plotly(text: object, limit: int | None = None) -> str:
    """Text that Plotly shows as it is in labels and hover boxes, cut in the middle to `limit` characters."""
    line = " ".join(str(text).split())
    if limit is not None and len(line) > limit:
        tail = limit // 3
        line = f"{line[: limit - tail - 1]}…{line[len(line) - tail :]}"
    # Plotly fills in %{...}, and hands $...$ to MathJax where a page has loaded it.
    return html.escape(line, quote=False).replace("%{", "&#37;{").replace("$", "&#36;")
