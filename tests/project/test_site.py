"""What the site is made from, and its check of links. None of this needs Sphinx."""

import base64
import io
import pkgutil
import re

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from PIL import Image

import mshst
from tools import book, docstrings, links

GUIDE = "# A guide\n\n## Why log(H/δ)?\n\n## Again\n\n## Again\n\n```sh\n# no heading\n```\n"


def faults_with(text, root):
    """The faults of a checkout that has this text in a page, a notebook's prose and its output."""
    for name in "docs", "notebooks":
        (root / name).mkdir()
    (root / "docs/guide.md").write_text(GUIDE, "utf-8")
    (root / "docs/page.md").write_text(f"# Top\n\n{text}", "utf-8")
    said = new_code_cell(outputs=[new_output("display_data", {"text/markdown": text})])
    for name, cell in ("00_prose", new_markdown_cell(text)), ("01_output", said):
        notebook = new_notebook(cells=[new_markdown_cell("# Top"), cell])
        nbformat.write(notebook, root / f"notebooks/{name}.ipynb")
    return list(links.faults(links.source_pages(root), root))


def test_good_links_and_what_only_looks_like_one_pass(tmp_path):
    text = """[a](../docs/guide.md#why-loghδ) [b](../docs/guide.md#again-1) [c](#top)
[d](https://example.org/x) `f[0](x)` $p[i](x)$"""
    assert faults_with(text, tmp_path) == []


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[a](missing.md)", "is not a file"),
        ("[a](../docs)", "is not a file"),
        (f"[a]({__file__.replace(' ', '%20')})", "is not a file"),
        ("| a |\n|---|\n| ![b](missing.png) |", "is not a file"),
        ('<img src="missing.png">', "is not a file"),
        ("[a][b]\n\n[b]: missing.md", "is not a file"),
        ("[a](../docs/guide.md#no-heading)", "names no heading"),
        ("[a](#bottom)", "names no heading"),
        ("![a](https://example.org/badge.svg)", "needs the network"),
        ('<script src="//example.org/x.js"></script>', "needs the network"),
        ('<link rel="stylesheet" href="https://example.org/x.css">', "needs the network"),
    ],
)
def test_a_bad_link_is_found_wherever_it_stands(tmp_path, text, message):
    assert [message in fault for fault in faults_with(text, tmp_path)] == [True] * 3


def test_set_up_is_folded_and_each_picture_keeps_its_own_alt_text(tmp_path):
    Image.new("RGB", (100, 10)).save(file := io.BytesIO(), "png")
    data = {"image/png": base64.b64encode(file.getvalue()).decode()}
    pictures = [
        new_output("display_data", data, metadata={"image/png": {"alt": alt}})
        for alt in ("First", 'p < "δ"')
    ]
    cells = [new_code_cell(metadata={"tags": [tag]}) for tag in ("parameters", "hide-input")]
    cells.append(new_code_cell(outputs=pictures))
    nbformat.write(new_notebook(cells=cells), tmp_path / "00_x.ipynb")

    cells = book.adapt(tmp_path / "00_x.ipynb", tmp_path / "pictures").cells
    assert ["hide-input" in cell.metadata.get("tags", []) for cell in cells] == [True, True, False]
    shown = "".join(output.data["text/html"] for output in cells[2].outputs)
    assert re.findall('alt="(.*?)"', shown) == ["First", "p &lt; &quot;δ&quot;"]
    for address in links.Page(shown).fetched:
        assert (tmp_path / address).read_bytes() == file.getvalue()


def test_the_reference_lists_each_export_once_and_only_what_has_a_docstring():
    names = re.findall(r"\.\. auto\w+:: (.*)", docstrings.page())
    assert sorted(n for n in names if n.count(".") == 1) == sorted(
        f"mshst.{name}" for name in mshst.__all__
    )
    assert [name for name in names if not pkgutil.resolve_name(name).__doc__] == []
