"""A Sphinx extension that lets the manual's sources stay plain Markdown, and its site need no network."""

import re
from pathlib import Path

from docutils import nodes
from math_core import LatexToMathML
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator

_LISTED_PAGE = re.compile(r"^(?:- |\| )\[[^\]]+\]\(([\w/-]+)\.(?:md|rst)\)", re.MULTILINE)
_SCRIPT_LINK = re.compile(r"^\[Script\]\((\w+\.py)\)$", re.MULTILINE)
_DATA_TERMS = re.compile(r"\]\((?:\.\./)+assets/README\.md")


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", _expand)
    # Browsers typeset MathML themselves, where Sphinx's default would fetch MathJax.
    app.add_html_math_renderer("mathml", (_inline_formula, None), (_displayed_formula, None))
    return {"parallel_read_safe": True}


def _expand(app: Sphinx, name: str, source: list[str]) -> None:
    text = _SCRIPT_LINK.sub(r"```{literalinclude} \1\n```", source[0])
    text = _DATA_TERMS.sub("](/credits.md", text) if name != "credits" else text
    source[0] = text + _navigation(text) if Path(name).name == "index" else text


def _navigation(index: str) -> str:
    """The pages that start an index's list items or table rows, under its section headings."""
    trees = []
    for section in re.split(r"^## ", index, flags=re.MULTILINE):
        if pages := _LISTED_PAGE.findall(section):
            caption = "" if section.startswith("# ") else f":caption: {section.splitlines()[0]}\n"
            trees.append("\n```{toctree}\n:hidden:\n" + caption + "\n".join(pages) + "\n```\n")
    return "".join(trees)


def _inline_formula(page: HTML5Translator, formula: nodes.math) -> None:
    page.body.append(_mathml(formula.astext(), is_displayed=False))
    raise nodes.SkipNode


def _displayed_formula(page: HTML5Translator, formula: nodes.math_block) -> None:
    page.body.append(f'<div class="math">{_mathml(formula.astext(), is_displayed=True)}</div>')
    raise nodes.SkipNode


def _mathml(latex: str, *, is_displayed: bool) -> str:
    """Raises on what it cannot typeset, which fails the build."""
    return LatexToMathML().convert_with_local_state(latex, displaystyle=is_displayed)
