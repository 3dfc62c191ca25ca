"""Sphinx's settings. The site's first page is the README, whose table of pages gives their order."""

import re
from typing import Any

project = html_title = "fortcwt"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "README"
include_patterns = ["README.md", "docs/*.md", "docs/*.rst"]
html_theme = "furo"
html_show_copyright = False
myst_heading_anchors = 3
default_role = "literal"
autodoc_typehints = "none"
napoleon_use_ivar = True
# Napoleon takes an attribute's name for a reference, and several results share those names.
suppress_warnings = ["ref.python"]


def add_contents(_: Any, page: str, source: list[str]) -> None:
    if page == root_doc:
        pages = re.findall(r"\]\((docs/\w+)\.md\)", source[0].partition("## Manual")[2])
        source[0] += "\n".join(["", "```{toctree}", ":hidden:", *pages, "docs/limits", "docs/reference", "```"])


def escape_stars(*arguments: Any) -> None:
    """A shape such as (*other axes, scales) is no emphasis."""
    lines = arguments[-1]
    lines[:] = [line.replace("(*other", r"(\*other").replace(" *field", r" \*field") for line in lines]


def setup(app: Any) -> None:
    app.connect("source-read", add_contents)
    app.connect("autodoc-process-docstring", escape_stars)
