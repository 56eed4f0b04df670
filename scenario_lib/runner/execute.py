"""Executing notebooks with papermill, side by side, each in a process of its own."""

import json
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat
from ipykernel.kernelspec import write_kernel_spec
from joblib import cpu_count

from .. import errors
from . import supervisor
from .environment import isolated
from .folder import read_json, write_json
from .notebooks import OURS, PACKAGE, Notebook, library_files, our_figures, store_values

_PAPERMILL = """
import json, sys, papermill
papermill.execute_notebook(
    sys.argv[1], sys.argv[2], json.loads(sys.argv[3]),
    kernel_name="scenario-lib", language="python", progress_bar=False,
    request_save_on_cell_execute=False)
"""
_HEARTBEAT_SECONDS = 30
_MOST_AT_ONCE = 4
# These two need the same designs. The second finds those of the first: see `repeat.shared`.
_WAITS_FOR = {"validity": "sensitivity"}
# Kernels start in the scratch folder. This is relative to it, since PYTHONPATH is a list, which a
# colon in that folder's own path would split.
_SOURCES = Path("sources")
_EXECUTED, _LOG = "executed.ipynb", "papermill.log"


@dataclass(frozen=True)
class Job:
    """One execution of a notebook. Its results go by `name`, whatever its code calls them."""

    name: str
    notebook: Notebook
    parameters: dict[str, Any]


class Executor:
    """Executes the jobs of one run, and gathers what they record in `results`."""

    def __init__(self, jobs: list[Job], scratch: Path) -> None:
        self.results = scratch / "results"
        self.seconds: dict[str, float] = {}  # Of each job that has finished.
        self.failures: dict[str, str] = {}  # Why each of the others has not.
        self._scratch, self._total = scratch, len(jobs)
        for part in ("figures", "notebooks", "values"):
            (self.results / part).mkdir(parents=True)
        _copy_sources({job.notebook.path for job in jobs}, scratch / _SOURCES)
        self._environment = _environment(scratch)

    def execute(self, jobs: list[Job], *, go_on: bool = False) -> None:
        """Start the jobs, which come longest first. A failure raises, unless we `go_on`."""
        waiting = {job.name: job for job in jobs}
        running: dict[str, tuple[Job, subprocess.Popen[bytes], float]] = {}
        at_once, last_word = min(cpu_count(), _MOST_AT_ONCE), time.monotonic()
        try:
            while waiting or running:
                unfinished = {*waiting, *running}
                ready = [name for name in waiting if _WAITS_FOR.get(name) not in unfinished]
                for name in ready[: at_once - len(running)]:
                    job = waiting.pop(name)
                    # While every core has a job, further workers only repeat its imports.
                    may_outlast = job is jobs[0] or not waiting
                    workers = cpu_count() if may_outlast else cpu_count() // at_once
                    running[name] = job, self._start(job, workers), time.monotonic()
                time.sleep(0.05)
                for name, (job, process, start) in list(running.items()):
                    if process.poll() is not None:
                        del running[name]
                        last_word = time.monotonic()
                        self._finish(job, process, round(last_word - start, 1), go_on)
                if time.monotonic() - last_word > _HEARTBEAT_SECONDS:
                    print(f"      still running: {', '.join(running)}", flush=True)
                    last_word = time.monotonic()
        finally:
            for _, process, _ in running.values():
                supervisor.stop(process)

    def _folder(self, job: Job) -> Path:
        """Each job writes in a place of its own, so that none can overwrite another's results."""
        return self._scratch / "jobs" / job.name

    def _start(self, job: Job, workers: int) -> subprocess.Popen[bytes]:
        folder = self._folder(job)
        for part in ("figures", "values"):
            (folder / part).mkdir(parents=True)
        paths = _SOURCES / job.notebook.path.name, folder.relative_to(self._scratch) / _EXECUTED
        # Papermill takes a path for a format string.
        words = [str(path).replace("{", "{{").replace("}", "}}") for path in paths]
        command = [sys.executable, "-c", _PAPERMILL, *words, json.dumps(job.parameters)]
        own = {"SCENARIO_LIB_RESULTS": str(folder), "LOKY_MAX_CPU_COUNT": str(workers)}
        return supervisor.start(command, self._scratch, self._environment | own, folder / _LOG)

    def _finish(
        self, job: Job, process: subprocess.Popen[bytes], seconds: float, go_on: bool
    ) -> None:
        supervisor.stop(process)
        if process.returncode:
            where, self.failures[job.name] = _failure(self._folder(job))
            if not go_on:
                raise errors.ScenarioError(f"notebook {job.name} {where}{self.failures[job.name]}")
        else:
            self._gather(job)
            self.seconds[job.name] = seconds
        count = len(self.seconds) + len(self.failures)
        outcome = "failed" if process.returncode else f"{seconds} s"
        print(f"[{count}/{self._total}] {job.name}: {outcome}", flush=True)

    def _gather(self, job: Job) -> None:
        folder = self._folder(job)
        values: dict[str, Any] = {}
        for path in sorted(folder.glob("values/*.json")):
            values |= read_json(path)
        for index, figure in enumerate(drawn := values.get("figures", [])):
            if _is_taken(figure, job):
                drawn[index] = f"{job.name}-{figure}"
            for kind in ("png", "pdf"):
                target = self.results / "figures" / f"{drawn[index]}.{kind}"
                shutil.copyfile(folder / "figures" / f"{figure}.{kind}", target)
        write_json(self.results / "values" / f"{job.name}.json", values)
        _keep_notebook(folder / _EXECUTED, values, self.results / "notebooks" / f"{job.name}.ipynb")


def _is_taken(figure: str, job: Job) -> bool:
    """Whether a figure's name belongs to another: in a series, or in a copy of our notebook."""
    return job.name != job.notebook.name or (job.name not in OURS and figure in our_figures())


def _copy_sources(notebooks: set[Path], target: Path) -> None:
    """The kernels run a copy of what was fingerprinted, whatever is installed or edited later."""
    for path in library_files():
        copy = target / "scenario_lib" / path
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(PACKAGE / path, copy)
    for path in notebooks:
        shutil.copyfile(path, target / path.name)


def _environment(scratch: Path) -> dict[str, str]:
    variables = isolated(scratch / "settings", library=_SOURCES)
    # A kernel of our own, since the user's "python3" may belong to another environment.
    kernel = Path(variables["JUPYTER_DATA_DIR"], "kernels", "scenario-lib")
    write_kernel_spec(kernel, extra_arguments=["--HistoryManager.enabled=False"])
    return variables | {"SCENARIO_LIB_DESIGNS": str(scratch / "designs")}


def _failure(folder: Path) -> tuple[str, str]:
    """Where a job failed, and why."""
    path = folder / _EXECUTED
    for cell in nbformat.read(path, as_version=4).cells if path.exists() else ():
        for output in cell.get("outputs", ()):
            if output.output_type == "error":
                code = "".join(f"\n    {line}" for line in cell.source.splitlines()) + "\n"
                # One of the library's own errors is a whole explanation.
                shown = " " if hasattr(errors, output.ename) else code
                where = f"failed in cell [{cell.execution_count}]:{shown}"
                return where, f"{output.ename}: {output.evalue}"
    last = (folder / _LOG).read_text(encoding="utf-8", errors="replace").strip().splitlines()[-1:]
    return "stopped: ", last[0] if last else "its process was killed"


def _keep_notebook(executed: Path, values: dict[str, Any], target: Path) -> None:
    """Keep a notebook with its values, but no times, paths, random ids or progress bars."""
    notebook = nbformat.read(executed, as_version=4)
    kernel = {"display_name": "Python 3", "language": "python", "name": "python3"}
    notebook.metadata = {"kernelspec": kernel, "language_info": {"name": "python"}}
    for index, cell in enumerate(notebook.cells):
        tags = cell.metadata.get("tags")
        cell.id, cell.metadata = f"cell-{index}", {"tags": tags} if tags else {}
        if cell.cell_type == "code":
            outputs: list[Any] = []
            for output in cell.outputs:
                # A line of progress leaves an empty display behind.
                if output.get("name") == "stderr" or output.get("data") == {}:
                    continue
                if outputs and output.output_type == outputs[-1].output_type == "stream":
                    outputs[-1].text += output.text
                else:
                    outputs.append(output)
            cell.outputs = outputs
    store_values(notebook, values)
    nbformat.write(notebook, target)
