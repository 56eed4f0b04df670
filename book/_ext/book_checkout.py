"""The Sphinx extension that builds the book from the project's root, into an output folder.

It is the only one that reaches inside Sphinx's application. `_config.yml` loads it first.
"""

import os
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from sphinx.project import Project


class Pages(Project):
    """A chapter's name, and so its address, leaves out the folder `book/`.

    A notebook of the user's is no page.
    """

    def path2doc(self, filename: str | os.PathLike[str]) -> str | None:
        from scenario_lib.runner.notebooks import OURS

        name = super().path2doc(filename)
        if name and name.startswith("notebooks/") and name.removeprefix("notebooks/") not in OURS:
            return None
        return name and name.removeprefix("book/")


def setup(app: Any) -> None:
    # The pages run code and quote it, which must be this checkout's, whatever is installed.
    sys.path.insert(0, str(app.srcdir))
    from scenario_lib.runner import scratch
    from scenario_lib.runner.folder import Folder

    # Sphinx's cache does not outlive a build, so no page can keep a number from an earlier one.
    target, tidy = app.outdir, ExitStack()
    aside = Path(target).parent
    # Our own command builds aside already, and Windows has no room for a path with two such names.
    if not scratch.is_ours(aside.parent):
        aside = Path(tidy.enter_context(scratch.make(aside)))
    app.doctreedir = aside / "doctrees"

    def start(app: Any) -> None:
        app.project = app.env.project = Pages(app.srcdir, app.config.source_suffix)
        if app.builder.name == "html":
            Folder(Path(target).parent)  # Refuses a folder of another program's.
            app.outdir = app.builder.outdir = aside / "html"

    def finish(app: Any, error: Exception | None) -> None:
        """The pages move in whole, and overwrite no file of the user's."""
        with tidy:
            if app.outdir != target and not error:
                Folder(Path(target).parent).publish_book(app.outdir)
            app.outdir = target

    app.connect("builder-inited", start, priority=0)
    app.connect("build-finished", finish, priority=1000)
