"""The Sphinx extension that prints the book's single page as `book.pdf`, with Chromium.

Jupyter Book's builder `pdfhtml` needs a browser download of its own, and adds no contents.
"""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any

NO_BROWSER = "Chromium was not found: install it, or set CHROMIUM to the browser's executable"
_BROWSERS = (
    *("chromium", "chromium-browser", "google-chrome", "chrome"),
    # macOS and Windows keep their browsers off the PATH.
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    "/Applications/Chromium.app/Contents/MacOS/Chromium",
    r"%ProgramFiles%\Google\Chrome\Application\chrome.exe",
    r"%ProgramFiles(x86)%\Microsoft\Edge\Application\msedge.exe",
)
_FOR_PRINT = """() => {
    document.querySelectorAll("details").forEach(fold => fold.open = true);
    // These point into the temporary build.
    document.querySelectorAll("a.image-reference").forEach(link => link.removeAttribute("href"));
    const contents = document.createElement("ol");
    contents.className = "print-contents";
    document.querySelectorAll(".bd-article > section > div > section").forEach((chapter, i) => {
        const title = chapter.querySelector("h1, h2"), link = document.createElement("a");
        title.id = `chapter-${i}`;
        link.href = `#${title.id}`;
        link.textContent = title.firstChild.textContent;
        contents.appendChild(document.createElement("li")).append(link);
    });
    document.querySelector(".toctree-wrapper").before(contents);
}"""
_PAGE_NUMBER = '<p class="pageNumber" style="margin: auto; font-size: 9px"></p>'


def setup(app: Any) -> None:
    app.connect("builder-inited", _require_browser)
    app.connect("build-finished", _print, priority=900)  # After MathJax has been copied.


def _require_browser(app: Any) -> None:
    if app.builder.name != "singlehtml":
        return
    if not find_spec("playwright"):
        raise SystemExit("A PDF needs Playwright: make pdf, or python bootstrap.py book")
    if not chromium():
        raise SystemExit(NO_BROWSER)


def _print(app: Any, error: Exception | None) -> None:
    if error or app.builder.name != "singlehtml":
        return
    with browser() as page:
        load(page, Path(app.outdir, "index.html"))
        page.evaluate(_FOR_PRINT)
        page.pdf(
            path=Path(app.outdir, "book.pdf"),
            format="A4",
            scale=0.75,
            margin=dict.fromkeys(("top", "bottom", "left", "right"), "18mm"),
            display_header_footer=True,
            header_template="<p></p>",
            footer_template=_PAGE_NUMBER,
            outline=True,
            tagged=True,
        )


def chromium() -> str | None:
    names = [os.environ["CHROMIUM"]] if os.environ.get("CHROMIUM") else []
    return next(filter(None, map(shutil.which, names or map(os.path.expandvars, _BROWSERS))), None)


@contextmanager
def browser() -> Iterator[Any]:
    """A page in headless Chromium."""
    from playwright.sync_api import sync_playwright  # The pages are built without it.

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium()).new_page()


def load(page: Any, path: Path) -> None:
    """Open a file, and wait until its formulas are typeset."""
    page.goto(path.as_uri(), timeout=120_000)
    page.evaluate(
        "Promise.resolve(window.MathJax?.startup?.promise).then(() => document.fonts.ready)"
    )
