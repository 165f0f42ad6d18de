import html

import pytest
from markdown_it import MarkdownIt

from red_core.reporting._escape import escape_markdown, escape_plotly

NAMES = [
    "![x](y.png)",
    "**a** _b_ `c`",
    "<b>x</b> &amp;",
    "# 1. a|b",
    "$x$ :red[y] :smile:",
    "a\\*",
    "%{x}",
    "12:30",
    "a -> b",
]


@pytest.mark.parametrize("name", NAMES)
def test_markdown_shows_a_name_as_it_is(name):
    (line,) = MarkdownIt().parseInline(escape_markdown(name))
    assert [token.type for token in line.children] == ["text"]
    assert line.children[0].content.replace("\u2060", "") == name


@pytest.mark.parametrize("name", NAMES)
def test_plotly_gets_no_markup(name):
    escaped = escape_plotly(name)
    assert not any(markup in escaped for markup in ("<", "%{", "$"))
    assert html.unescape(escaped) == name


def test_a_long_name_keeps_both_ends():
    assert escape_plotly("department_of_things_17", 12) == "departm…s_17"


def test_an_option_in_a_message_can_still_be_copied():
    assert "\u2060" not in escape_markdown("Cause: no label at 12:30. Pass --label NAME.")
