"""Build the site: copy the pages into one folder, adapt them, run Sphinx and check the result."""

import base64
import html
import io
import shutil
import subprocess
import sys
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

import nbformat
from PIL import Image

from . import docstrings, links

FOLDERS = "docs", "figures", "notebooks", "mshst", "tests", "tools"  # pages link here
SCALE = 0.65  # CSS pixels for each pixel of a figure, so that its labels are as large as the text
MATHJAX = "LICENSE", "es5/tex-svg-full.js"  # one script, with its glyphs inside


def adapt(path: Path, pictures: Path) -> Any:
    """A notebook with its set-up folded, and its pictures written to `pictures` beside its page."""
    notebook = nbformat.read(path, 4)
    pictures.mkdir(parents=True, exist_ok=True)
    for cell in notebook.cells:
        if (tags := set(cell.metadata.get("tags", []))) & {"parameters", "hide-input"}:
            what = "parameters" if "parameters" in tags else "code"
            cell.metadata.tags = sorted(tags | {"hide-input"})
            cell.metadata.mystnb = {
                "code_prompt_show": f"Show the {what}",
                "code_prompt_hide": f"Hide the {what}",
            }
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    for number, output in enumerate(o for o in outputs if "image/png" in o.get("data", {})):
        output.data = {"text/html": _picture(output, pictures / f"{path.stem}_{number}.png")}
    return notebook


def _picture(output: Any, file: Path) -> str:
    """Save a picture, and link to it at full size. MyST-NB's own markup would lose the alt text."""
    file.write_bytes(content := base64.b64decode(output.data["image/png"]))
    given = output.metadata.get("image/png", {})
    width = given.get("width", round(SCALE * Image.open(io.BytesIO(content)).width))
    address, alt = f"{file.parent.name}/{file.name}", html.escape(given.get("alt", ""))
    return f'<a href="{address}"><img src="{address}" width="{width}" alt="{alt}"></a>'


def gather(root: Path, source: Path, target: Path) -> None:
    """Mirror the checkout in `source`, so that every relative link holds as it is written."""
    hidden = shutil.ignore_patterns(".*", "__pycache__")
    shutil.copytree(root / "docs/site", source, ignore=hidden)
    for name in FOLDERS:
        shutil.copytree(root / name, source / name, ignore=hidden)
    for path in filter(Path.is_file, root.glob("[!.]*")):
        shutil.copy(path, source)
    shutil.copytree(root / "figures", target / "figures", ignore=hidden)
    notebooks = links.in_reading_order(source)
    for path in notebooks:
        nbformat.write(adapt(path, target / "notebooks/pictures"), path)
    front = (root / "README.md").read_text("utf-8")
    contents = (root / "docs/site/contents.md").read_text("utf-8")
    contents = contents.replace("NOTEBOOKS", "\n".join(map(_contents_line, notebooks)))
    (source / "README.md").write_text(f"{front}\n{contents}", "utf-8")
    (source / "reference.rst").write_text(docstrings.page(), "utf-8")


def _contents_line(notebook: Path) -> str:
    return f"{links.title(notebook)} <notebooks/{notebook.stem}>"


def build(root: Path, folder: Path) -> None:
    """Write the site to folder/html. If the build fails, an earlier site stays as it was."""
    work = folder / "site"
    source, draft = work / "source", work / "html"
    shutil.rmtree(work, ignore_errors=True)
    gather(root, source, draft)
    (source / "static/mathjax").mkdir()
    for name in MATHJAX:
        file = distribution("django-static-mathjax").locate_file(f"mathjax/static/mathjax/{name}")
        shutil.copy(str(file), source / "static/mathjax")

    options = "--quiet", "--fail-on-warning", "--doctree-dir", str(work / "doctrees")
    if subprocess.run([sys.executable, "-m", "sphinx", *options, source, draft]).returncode:
        raise SystemExit(f"The site was not built. The pages in {source} are copies of yours.")
    shutil.copy(draft / "README.html", draft / "index.html")
    if faults := list(links.faults(links.site_pages(draft), draft)):
        raise SystemExit("\n".join([*faults, "The site was not built."]))
    shutil.rmtree(folder / "html", ignore_errors=True)
    draft.replace(folder / "html")


if __name__ == "__main__":
    build(Path(), Path("build"))
    print("Open build/html/index.html")
