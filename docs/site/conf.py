"""Sphinx's settings. tools/book.py copies this folder and the pages to where Sphinx reads them."""

import shutil
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx import addnodes

project = html_title = "mshst"
root_doc = "README"
include_patterns = [
    "README.md",
    "reference.rst",
    "docs/*.md",
    "figures/*.md",
    "notebooks/README.md",
    "notebooks/[0-9]*.ipynb",
]
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx.ext.mathjax"]

# Read the pages as GitHub and Jupyter do, and the notebooks from their stored outputs.
myst_enable_extensions = ["dollarmath", "amsmath", "html_image"]
myst_dmath_double_inline = True
myst_heading_anchors = 6
smartquotes_action = "D"  # dashes only
nb_execution_mode = "off"
nb_render_markdown_format = "myst"
nb_render_text_lexer = "none"
suppress_warnings = ["misc.highlighting_failure"]  # a block of CSV, say, is shown plain

default_role = "py:obj"
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings give the types in words
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_static_path = ["static"]
html_css_files = ["site.css"]
html_js_files = ["site.js"]
html_show_search_summary = False  # a browser will not read other pages from a disk
html_copy_source = False
html_show_copyright = False
mathjax_path = "mathjax/tex-svg-full.js"
mathjax3_config = {"options": {"enableMenu": False}}  # the menu would load more scripts


def link_to_files(app: Any, doctree: Any) -> None:
    """Make a link to a figure or another file open it, where Sphinx would have it downloaded."""
    for node in list(doctree.findall(addnodes.download_reference)):
        name, file = app.env.relfn2path(node["reftarget"], app.env.docname)
        (copy := Path(app.outdir, name)).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(file, copy)
        node.replace_self(nodes.reference("", "", *node.children, refuri=node["reftarget"]))


def skip_bare_fields(app: Any, what: str, name: str, member: Any, *more: Any) -> bool | None:
    """Leave out a named tuple's fields, whose docstrings say only where they stand."""
    return str(member.__doc__).startswith("Alias for field number") or None


def setup(app: Any) -> None:
    app.connect("autodoc-skip-member", skip_bare_fields)
    app.connect("doctree-read", link_to_files, priority=400)  # before Sphinx collects downloads
