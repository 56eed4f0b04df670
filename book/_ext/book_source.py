"""The Sphinx extension that leads from the site to the source.

The book always offers the project as an archive. If the variable BOOK_REPOSITORY gives the
repository's address, it also gets buttons for that and for Binder, and says how to clone it.
"""

import os
import re
import zipfile
from pathlib import Path
from typing import Any

from scenario_lib.errors import InputError
from scenario_lib.runner.notebooks import OURS

ARCHIVE, FOLDER = "scenario-lib.zip", "scenario-lib"
_MARK = "<!-- The built book says here where to get the project. -->"
# Named one by one, so that a published book gives away no file of its builder's.
_PATTERNS = (
    *("README.md", "CONTRIBUTING.md", "LICENSE", "CITATION.cff", "Makefile", "bootstrap.py"),
    *("pyproject.toml", "requirements.txt", "requirements-lab.txt", "environment.yml"),
    *("_config.yml", "_toc.yml", ".gitignore", ".gitattributes", ".ci/*", ".github/*/*.yml"),
    *("benchmarks/*", "book/**/*", "scenario_lib/**/*", "tests/**/*", "notebooks/conftest.py"),
    *(f"notebooks/{name}.ipynb" for name in OURS),
)
_LEFT_BY_TOOLS = re.compile(r"/\.|/__pycache__/|~$")


def project_files(root: Path) -> list[str]:
    paths = (path for pattern in _PATTERNS for path in root.glob(pattern))
    names = (path.relative_to(root).as_posix() for path in paths if path.is_file())
    return sorted(name for name in names if not _LEFT_BY_TOOLS.search(name))


def write_archive(root: Path, target: Path) -> None:
    """Without the files' dates, so that the same project gives the same archive."""
    with zipfile.ZipFile(target, "w") as archive:
        for name in project_files(root):
            entry = zipfile.ZipInfo(f"{FOLDER}/{name}")
            entry.external_attr = 0o100644 << 16  # An ordinary file, which everyone may read.
            archive.writestr(entry, (root / name).read_bytes(), zipfile.ZIP_DEFLATED)


def repository() -> str:
    address = os.environ.get("BOOK_REPOSITORY", "").rstrip("/").removesuffix(".git")
    # It is published, and shown in a command. So it may hold no password, and nothing for a shell.
    if address and not re.fullmatch(r"https://[\w.-]+(:\d+)?(/[\w.-]+){2,}", address):
        raise InputError("BOOK_REPOSITORY must have the form https://HOST/OWNER/NAME")
    return address


def instructions(page: str, address: str) -> str:
    """How to get the project, for the page with this name."""
    link = f'<a href="{"../" * page.count("/")}{ARCHIVE}" download>{ARCHIVE}</a>'
    text = f"Download {link}, unpack it, and go into its folder `{FOLDER}`."
    if not address:
        return text
    return (
        f"{text} Or clone [the repository]({address}):\n\n"
        f"```sh\ngit clone {address} {FOLDER}\ncd {FOLDER}\n```\n\n"
        "The rocket at the top of a notebook's page opens that notebook on Binder."
    )


def setup(app: Any) -> None:
    address = repository()

    def add_buttons(app: Any, config: Any) -> None:
        # Jupyter Book's default is the address of its own repository.
        config.html_theme_options |= {"repository_url": address}
        if address:
            binder = {"binderhub_url": "https://mybinder.org", "notebook_interface": "jupyterlab"}
            config.html_theme_options |= {
                # The theme refuses a host that it does not know, unless it is told a kind.
                "repository_provider": "github" if "github" in address.split("/")[2] else "gitlab",
                "repository_branch": "HEAD",
                "use_repository_button": True,
                "launch_buttons": binder,
            }

    def fill_in(app: Any, name: str, source: list[str]) -> None:
        if app.builder.name == "html":
            source[0] = source[0].replace(_MARK, instructions(name, address))
        elif address:  # No archive lies beside a PDF.
            source[0] = source[0].replace(_MARK, f"The project is at <{address}>.")

    def offer_archive(app: Any, error: Exception | None) -> None:
        if app.builder.name == "html" and not error:
            write_archive(Path(app.srcdir), Path(app.outdir, ARCHIVE))

    app.connect("config-inited", add_buttons)
    app.connect("source-read", fill_in)
    app.connect("build-finished", offer_archive)
