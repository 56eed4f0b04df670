"""Sets up `.venv` with the pinned versions. `make` runs this, and without make you can.

    python bootstrap.py [EXTRA ...]

The extras are those of pyproject.toml, and only what they need is installed. This file must also
run on the Pythons that it refuses, so it uses the standard library alone, and no recent syntax.
"""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PINS = ["--constraint", "requirements.txt", "--constraint", "requirements-lab.txt"]
UV = "uv==0.13.15"
SUPPORTED = ["3.14", "3.13", "3.12", "3.11"]  # Every pin has a wheel for these.
# PyPy and the free-threaded builds need other wheels.
IS_SUPPORTED = f"""
import sys, sysconfig
usual = sys.implementation.name == "cpython" and not sysconfig.get_config_var("Py_GIL_DISABLED")
sys.exit(not (usual and "%d.%d" % sys.version_info[:2] in {SUPPORTED}))
"""
NO_PYTHON = f"""\
This project needs Python {SUPPORTED[-1]} to {SUPPORTED[0]}, and none could be found or fetched.
Install one, and name it:

    make PYTHON=python{SUPPORTED[0]} reproduce

Or let conda install it:

    conda env create -f environment.yml
    conda activate scenario-lib
    make reproduce"""


def say(text: str) -> None:
    print(f"Setting up: {text}", flush=True)


def run(*command: str | Path, **variables: str) -> subprocess.CompletedProcess[str]:
    """Run a command in silence, and keep what it prints."""
    words = [str(word) for word in command]
    return subprocess.run(
        words,
        cwd=ROOT,
        env={**variables, **os.environ},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
    )


def program(environment: Path, name: str) -> Path:
    return environment / (f"Scripts/{name}.exe" if os.name == "nt" else f"bin/{name}")


def is_supported(python: str | Path) -> bool:
    return bool(shutil.which(python)) and run(python, "-c", IS_SUPPORTED).returncode == 0


def find_uv(environment: Path) -> str | None:
    """Return the user's uv, or else one that pip installs in this environment, if it can."""
    own = program(environment, "uv")
    if not (shutil.which("uv") or own.exists()):
        say("fetching the installer uv")
        run(program(environment, "python"), "-m", "pip", "install", "--only-binary", ":all:", UV)
    return shutil.which(own) or shutil.which("uv")


def choose_python() -> str:
    """Return this Python, or one on the PATH, or one that uv knows of or can download."""
    for python in [sys.executable, *(f"python{version}" for version in SUPPORTED)]:
        if is_supported(python):
            return python
    say(f"Python {sys.version.split()[0]} is not supported, so looking for another")
    wanted = f"cpython>={SUPPORTED[-1]},<={SUPPORTED[0]}.99"
    with TemporaryDirectory() as aside:
        run(sys.executable, "-m", "venv", aside)
        uv = find_uv(Path(aside))
        if uv:
            find = [uv, "python", "find", "--system", "--no-project", wanted]
            if run(*find).returncode:
                run(uv, "python", "install", "--no-bin", SUPPORTED[0], UV_HTTP_RETRIES="0")
            python = run(*find).stdout.strip()
            if is_supported(python):
                return python
    sys.exit(NO_PYTHON)


def make_environment() -> None:
    python = choose_python()
    say(f"making .venv with {run(python, '--version').stdout.strip()}")
    made = run(python, "-m", "venv", "--clear", VENV)
    if made.returncode:
        shutil.rmtree(VENV, ignore_errors=True)  # Half of one would pass for a whole one.
        sys.exit(made.stdout + made.stderr)


def pips_index(python: Path) -> dict[str, str]:
    """Return pip's registry as a setting for uv, which would otherwise go past a user's mirror."""
    settings = run(python, "-m", "pip", "config", "list").stdout
    found = dict(re.findall(r"(?m)^(\S+)\.index-url='(.*)'$", settings))
    chosen = [found[section] for section in (":env:", "install", "global") if section in found]
    return {"UV_DEFAULT_INDEX": chosen[0]} if chosen else {}


def install(extras: list[str]) -> None:
    python = program(VENV, "python")
    wanted = [*PINS, "--editable", f".[{','.join(extras)}]" if extras else "."]
    uv = find_uv(VENV)
    if uv:
        say(f"installing the library{' and its extras ' * bool(extras)}{', '.join(extras)}")
        tried = run(uv, "pip", "install", "--python", python, *wanted, **pips_index(python))
        if not tried.returncode:
            return
        print(tried.stderr, file=sys.stderr)
    say("uv did not work here, so installing with pip, which takes a few minutes")
    if subprocess.call([python, "-m", "pip", "install", "--no-compile", *wanted], cwd=ROOT):
        sys.exit("The installation failed. Check the network, and run the same command again.")


def main(extras: list[str]) -> None:
    start = time.monotonic()
    if not is_supported(program(VENV, "python")):
        make_environment()
    if not program(VENV, "pip").exists():  # uv makes its environments without it.
        run(program(VENV, "python"), "-m", "ensurepip", "--default-pip")
    install(extras)
    say(f"done in {time.monotonic() - start:.0f} s")


if __name__ == "__main__":
    main(sys.argv[1:])
