"""What a notebook needs as a page of the book: a title, labels, alt texts and a download."""

import copy
import re
from collections.abc import Iterator, Mapping
from typing import Any

import nbformat
from docutils import nodes
from sphinx.addnodes import download_reference

_RECORDED = re.compile(r'record\.(?:figure|table)\(\s*"(\w+)"')
_DEFINED = re.compile(r"(?m)^def (\w+)")
_LOCAL_LINK = re.compile(r"\[([^\[\]]+)\]\((?:\.\./)?([\w/-]+\.(?:md|ipynb))(?:#[^)]*)?\)")
# Outside the built book a chapter is only a template, so a notebook names its page, with no link.
_NAMED_PAGE = re.compile(r"\*([^*]+)\*\s+\(`([\w/-]+)\.html(#[\w-]+)?`\s+in\s+the\s+built\s+book\)")
_SOURCE, _GUIDE = "a copy of the project", "../book/review/guide.md#get-the-project"
# The theme's own contents are hidden on these pages, to leave room for the code.
_CONTENTS = "```{contents}\n:local:\n:depth: 1\n:backlinks: none\n:class: screen-only\n```"


def pictures(notebook: Any) -> Iterator[tuple[str | None, str]]:
    """Each picture in base 64, with its name if the notebook recorded it."""
    for cell in notebook.cells:
        for output in cell.get("outputs", ()):
            if "image/png" in output.get("data", ()):
                yield output.metadata.get("figure"), output.data["image/png"]


def label(notebook: str, recorded: str) -> str:
    """The label of the cell that records a table or a figure, or with "def-" defines a function."""
    return f"cell-{notebook}-{recorded}"


def link_pages(text: str, book: str) -> str:
    """Turn each page that the text names into a link. `book` is the way to that folder."""
    return _NAMED_PAGE.sub(rf"[\1]({book}/\2.md\3)", text)


def as_page(name: str, notebook: Any) -> str:
    """With those labels, contents, and a title that a search tells apart from a chapter's."""
    page = copy.deepcopy(notebook)
    opening = re.sub(r"\A# .*", r"\g<0> (notebook)", page.cells[0].source)
    opening = link_pages(opening, "../book").replace(_SOURCE, f"[{_SOURCE}]({_GUIDE})")
    page.cells[0].source = f"{opening}\n\n{_CONTENTS}"
    for index, cell in reversed(list(enumerate(page.cells))):
        defined = [f"def-{one}" for one in _DEFINED.findall(cell.source)]
        if cell.cell_type == "code" and (named := _RECORDED.findall(cell.source) + defined):
            targets = "\n".join(f"({label(name, one)})=" for one in dict.fromkeys(named))
            page.cells.insert(index, nbformat.v4.new_markdown_cell(targets))
    return nbformat.writes(page)


def as_download(notebook: Any) -> str:
    """A link to another file of the project would lead nowhere, so it names that file instead."""
    alone = copy.deepcopy(notebook)
    for cell in alone.cells:
        if cell.cell_type == "markdown":
            cell.source = _LOCAL_LINK.sub(r"\1 (`\2` in the project)", cell.source)
    return nbformat.writes(alone)


def describe_figures(page: nodes.document, notebook: Any, alt_texts: Mapping[Any, str]) -> None:
    """Each figure takes the alt text that a chapter gave it, if a chapter shows it."""
    for image, (figure, _) in zip(page.findall(nodes.image), pictures(notebook), strict=True):
        image["alt"] = alt_texts.get(figure, "The figure that the code above draws.")


def offer_download(page: nodes.document, name: str) -> None:
    """Put a link to the executed notebook under the page's title."""
    filename = f"{name}.ipynb"
    link = download_reference("", "", nodes.inline(text=f"Download {filename}"), reftarget=filename)
    paragraph = nodes.paragraph("", "", link, classes=["screen-only"])
    title = next(page.findall(nodes.title))
    title.parent.insert(title.parent.index(title) + 1, paragraph)
