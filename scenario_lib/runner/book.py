"""Running Jupyter Book on a checkout, for the committed results or for those of a run."""

import sys
from importlib.util import find_spec
from pathlib import Path

from ..errors import InputError, ScenarioError
from . import supervisor
from .environment import isolated
from .folder import Folder
from .ledger import Ledger
from .notebooks import OURS, PACKAGE, available

CHECKOUT = PACKAGE.parent
RESULTS = "SCENARIO_LIB_BOOK_RESULTS"  # Tells the book's extensions where a run's results are.
_NO_CLONE = "it needs a clone of the repository, with its requirements installed: make book"
_JUPYTER_BOOK = "from jupyter_book.cli.main import main; main()"


def _in_clone() -> bool:
    return (CHECKOUT / "_toc.yml").exists() and bool(find_spec("jupyter_book"))


def obstacle(folder: Folder) -> str | None:
    """Why the book cannot be built from these results, if it cannot."""
    run = folder.run
    if not run.get("judged", True):
        return "it shows the paper's parameters only"
    if not _in_clone():
        return _NO_CLONE
    entries = run.get("notebooks", {})
    have = {name: entry["fingerprint"] for name, entry in entries.items() if name in OURS}
    current = {name: notebook.fingerprint for name, notebook in available().items()}
    if have != current or not all(map(folder.intact, have)):
        return "it needs current results of every notebook: scenario-lib reproduce"
    return None


def build(folder: Folder, *, fresh: bool, pdf: bool = False) -> Path:
    """Build from the folder's results if `fresh`, and otherwise from the committed notebooks."""
    if not _in_clone():
        raise InputError(f"the book cannot be built: {_NO_CLONE}")
    print(
        "Building the book from", folder.results if fresh else "the committed notebooks", flush=True
    )
    builder = "singlehtml" if pdf else "html"
    # Built aside, so that a book with a warning does not replace a good one.
    with folder.scratch() as scratch:
        options = ["--path-output", str(scratch), "--builder", builder, "-qnW", "--keep-going"]
        command = [sys.executable, "-c", _JUPYTER_BOOK, "build", str(CHECKOUT), *options]
        environment = isolated(scratch / "settings", library=CHECKOUT)
        if fresh:
            environment[RESULTS] = str(folder.results)
        process = supervisor.start(command, scratch, environment, log := scratch / "book.log")
        try:
            process.wait()
        finally:
            supervisor.stop(process)
        pages = scratch / "_build" / builder
        if process.returncode:
            raise ScenarioError(f"the book did not build:\n{log.read_text('utf-8', 'replace')}")
        if pdf:
            Ledger(folder.path).replace([], {pages / "book.pdf": (target := folder.pdf)})
            return target
        folder.publish_book(pages)
    return folder.html / "index.html"
