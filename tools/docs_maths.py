"""A MkDocs hook that turns the manual's equations into MathML, which needs no script or network."""

import html
import re

from latex2mathml.converter import convert

_EQUATION = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.S)


def _render(match: re.Match[str]) -> str:
    latex = " ".join(html.unescape(match[2]).split())
    latex, _, tag = latex.partition(r"\tag")
    mathml = convert(latex, display="block" if match[1] == "div" else "inline")
    if unknown := re.search(r">(\\\w+)<", mathml):
        raise ValueError(f"cannot typeset {unknown[1]} in: {latex}")
    number = f'<span class="number">({tag.strip("{ }")})</span>' if tag else ""
    return f'<{match[1]} class="arithmatex">{mathml}{number}</{match[1]}>'


def on_page_content(content: str, **_context: object) -> str:
    """MkDocs calls this with each page's HTML."""
    return _EQUATION.sub(_render, content)
