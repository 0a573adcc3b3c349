"""Find the links that lead nowhere, in the checkout's pages and in the built site."""

import re
from collections import Counter
from collections.abc import Iterator
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit

import mistune
import nbformat

SOURCES = "README.md", "docs/*.md", "figures/*.md", "notebooks/*.md", "notebooks/[0-9]*.ipynb"
HEADINGS = "h1", "h2", "h3", "h4", "h5", "h6"


class Page(HTMLParser):
    """What a page of HTML links to, what a browser fetches for it, and its anchors."""

    def __init__(self, html: str) -> None:
        super().__init__()
        self.links: list[str] = []
        self.fetched: list[str] = []
        self.anchors = {""}
        self.heading: str | None = None
        self.slugs: Counter[str] = Counter()
        self.feed(html)

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        given = {name: value or "" for name, value in attrs}
        self.anchors.add(given.get("id", ""))
        if tag in HEADINGS and "id" not in given:
            self.heading = ""
        if "href" in given:
            (self.links if tag == "a" else self.fetched).append(given["href"])
        if "src" in given:
            self.fetched.append(given["src"])

    def handle_data(self, data: str) -> None:
        if self.heading is not None:
            self.heading += data

    def handle_endtag(self, tag: str) -> None:
        if tag in HEADINGS and self.heading is not None:  # name its anchor as GitHub does
            slug = re.sub(r"[^\w\- ]", "", self.heading.strip().lower()).replace(" ", "-")
            self.anchors.add(f"{slug}-{self.slugs[slug]}" if self.slugs[slug] else slug)
            self.slugs[slug] += 1
            self.heading = None


def markdown(path: Path) -> str:
    """A page's text, or a notebook's prose with the prose that its code wrote."""
    if path.suffix == ".md":
        return path.read_text("utf-8")
    parts = []
    for cell in nbformat.read(path, 4).cells:
        if cell.cell_type == "markdown":
            parts.append(cell.source)
        parts += [o.get("data", {}).get("text/markdown", "") for o in cell.get("outputs", [])]
    return "\n\n".join(parts)


def title(notebook: Path) -> str:
    """A notebook's title after its number, by which the other pages know it."""
    return f"{notebook.stem[:2]} " + markdown(notebook).partition("\n")[0].lstrip("# ")


def in_reading_order(root: Path) -> list[Path]:
    """The notebooks, in the order in which notebooks/README.md links to them."""
    page = (root / "notebooks/README.md").read_text("utf-8")
    notebooks = sorted(root.glob("notebooks/[0-9]*.ipynb"))
    return sorted(notebooks, key=lambda path: len(page.partition(f"({path.name})")[0]))


def source_pages(root: Path) -> dict[Path, Page]:
    """The README, the docs, the ledger and the notebooks."""
    render = mistune.create_markdown(escape=False, plugins=["math", "table"])
    paths = [path for pattern in SOURCES for path in sorted(root.resolve().glob(pattern))]
    return {path: Page(str(render(markdown(path)))) for path in paths}


def site_pages(site: Path) -> dict[Path, Page]:
    """Every page of a built site."""
    return {path: Page(path.read_text("utf-8")) for path in sorted(site.resolve().rglob("*.html"))}


def faults(pages: dict[Path, Page], root: Path) -> Iterator[str]:
    """Describe each broken link, and each thing that a page would fetch from the network."""
    root = root.resolve()
    for path, page in pages.items():
        for link in dict.fromkeys(page.links + page.fetched):
            url, where = urlsplit(link), f"{path.relative_to(root)}: {link}"
            target = (path.parent / unquote(url.path)).resolve() if url.path else path
            if url.scheme or url.netloc:
                if link in page.fetched and url.scheme != "data":
                    yield f"{where} needs the network"
            elif not (target.is_file() and target.is_relative_to(root)):
                yield f"{where} is not a file of the project"
            elif target in pages and unquote(url.fragment) not in pages[target].anchors:
                yield f"{where} names no heading of that page"
