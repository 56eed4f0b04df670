"""One run, from the choice of notebooks to the table of verdicts."""

import hashlib
import platform
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

from joblib import cpu_count

from ..errors import InputError
from ..paper import claims
from . import book, series, summary
from .execute import Executor, Job
from .folder import Folder, read_json, write_json
from .layout import RECORD, STALE, UNFINISHED
from .notebooks import OURS, PACKAGE, Notebook, available, overrides, select

_BOOK_SECONDS = 40  # On the scale of `notebooks.toml`.

Run = dict[str, Any]  # What `run.json` holds.


def reproduce(names: list[str], given: dict[str, str], out: Path | None, *, with_book: bool) -> int:
    """Run the named notebooks, or all that take the given parameters. Returns the exit status."""
    every = available(names)
    chosen = select(names, every) or list(every.values())
    chosen.sort(key=lambda one: -OURS.get(one.name, 0))  # The short ones then fill in the gaps.
    folder = Folder(out or Path("_build"))
    if not given:
        return _judged_run(chosen, every, folder, named=bool(names), with_book=with_book)

    if out is None or folder.run.get("judged"):
        folder = Folder(folder.path / "runs" / _run_name(select(names, every), given))
    if varied := series.varied(chosen, given):
        if len(select(names, every)) != 1:
            raise InputError(f"{', '.join(varied)} has several values, so name just one notebook")
        return _series(chosen[0], given, varied, folder)
    parameters = overrides(chosen, given)
    jobs = [Job(one.name, one, parameters[one.name]) for one in chosen]
    return _other_run([job for job in jobs if names or job.parameters], folder)


def _judged_run(
    chosen: list[Notebook],
    every: dict[str, Notebook],
    folder: Folder,
    *,
    named: bool,
    with_book: bool,
) -> int:
    """The paper's notebooks and their verdict, then the other notebooks, and then the book."""
    jobs = [Job(one.name, one, {}) for one in chosen]
    paper = [job for job in jobs if job.name in claims.listed()]
    first = paper or jobs
    others = [job for job in jobs if job not in first]
    with _running(jobs, folder, judged=True) as (executor, run):
        idle = [one for one in every.values() if one not in chosen]
        _carry_over(folder, idle, run, executor.results)
        start = time.monotonic()
        _execute(executor, first, "the paper's notebooks: " * bool(paper), show=named)
        values = executor.results.glob("values/*.json")
        rows = summary.judge({path.stem: read_json(path) for path in values})
        write_json(executor.results / "claims.json", rows)
        run["failed_claims"] = sum(row["verdict"] == "failed" for row in rows)
        print(summary.table(rows), flush=True)
        if others and not named:
            print(_forecast(first, others, time.monotonic() - start, with_book))
        _execute(executor, others, "", show=named)

    if others:  # The verdict has scrolled away.
        print(f"\nThe paper's claims: {summary.tally(rows)}")
    print(f"Results: {folder.results}")
    obstacle = book.obstacle(folder) if with_book else "--no-book"
    print("Book:   ", f"not built ({obstacle})" if obstacle else book.build(folder, fresh=True))
    return int(run["failed_claims"] > 0)


def _other_run(jobs: list[Job], folder: Folder) -> int:
    with _running(jobs, folder, judged=False) as (executor, _):
        _execute(executor, jobs, "", show=True)
    print(f"\nOther parameters: not judged against the paper.\nResults: {folder.results}")
    return 0


def _series(
    notebook: Notebook, given: dict[str, str], varied: dict[str, list[str]], folder: Folder
) -> int:
    """A job for each combination of values, and their table. Only if all fail is it an error."""
    jobs = [
        Job(_run_name([notebook], one), notebook, overrides([notebook], given | one)[notebook.name])
        for one in series.combinations(varied)
    ]
    with _running(jobs, folder, judged=False) as (executor, _):
        print(f"Running {notebook.name} {len(jobs)} times", flush=True)
        executor.execute(jobs, go_on=True)
        rows = series.rows(jobs, list(varied), executor)
        series.save(rows, executor.results / series.TABLE)
    if not claims.single_numbers(notebook.name):  # Its table has no numbers.
        for name in (job.name for job in jobs if job.name in executor.seconds):
            print(summary.main_results(folder.results / "notebooks" / f"{name}.ipynb"))
    print(series.table(rows, list(varied), notebook.name))
    print(f"Results: {folder.results}\nTable:   {folder.results / series.TABLE}")
    return int(not executor.seconds)


@contextmanager
def _running(jobs: list[Job], folder: Folder, *, judged: bool) -> Iterator[tuple[Executor, Run]]:
    """Results are made aside, and move into the folder if the block ends without an error."""
    started = datetime.now(UTC).strftime("%Y-%m-%d %H:%M:%S UTC")
    # Written first, since a run that is killed cannot say so afterwards.
    folder.warn(UNFINISHED.format(started))
    _note_another_copy()
    run: Run = {
        "started": started,
        "judged": judged,
        "failed_claims": 0,
        "machine": f"{platform.system()} {platform.machine()}, {cpu_count()} cores",
        "notebooks": {},
        "versions": _versions(),
    }
    with folder.scratch() as scratch:
        executor = Executor(jobs, scratch)
        yield executor, run
        for job in (job for job in jobs if job.name in executor.seconds):
            run["notebooks"][job.name] = {
                "started": started,
                "seconds": executor.seconds[job.name],
                "parameters": job.notebook.defaults | job.parameters,
                "fingerprint": job.notebook.fingerprint,
            }
        write_json(executor.results / RECORD, run)
        covers = run["notebooks"].keys() >= folder.run.get("notebooks", {}).keys()
        folder.publish(executor.results, replaces_all=covers and not run["failed_claims"])
    folder.warning.unlink(missing_ok=True)
    if (folder.html / "index.html").exists():
        folder.warn(STALE)


def _execute(executor: Executor, jobs: list[Job], title: str, *, show: bool) -> None:
    if jobs:
        print(f"Running {title}{', '.join(job.name for job in jobs)}", flush=True)
    executor.execute(jobs)
    for job in jobs if show else ():
        print(summary.main_results(executor.results / "notebooks" / f"{job.name}.ipynb"))


def _carry_over(folder: Folder, idle: list[Notebook], run: Run, results: Path) -> None:
    """Notebooks that were not asked for keep their results, if nothing has changed."""
    earlier = folder.run
    if not earlier.get("judged") or earlier["versions"] != run["versions"]:
        return
    for notebook in idle:
        entry = earlier["notebooks"].get(notebook.name, {})
        if entry.get("fingerprint") == notebook.fingerprint and folder.intact(notebook.name):
            folder.carry_over(notebook.name, results)
            run["notebooks"][notebook.name] = entry


def _forecast(done: list[Job], to_do: list[Job], seconds: float, with_book: bool) -> str:
    """How long the rest of a whole run will take, at the pace of what is done."""
    pace = seconds / sum(OURS[job.name] for job in done)
    rest = sum(OURS[job.name] for job in to_do) + _BOOK_SECONDS * with_book
    return (
        f"That is the paper's verdict. Our own studies{' and the book' * with_book} follow, and "
        f"take about {max(1, round(pace * rest / 60))} min.\nThe results are saved at the end. "
        "For the paper's alone, type: make paper\n"
    )


def _note_another_copy() -> None:
    clone = Path("scenario_lib")
    if (clone / "__init__.py").is_file() and not clone.samefile(PACKAGE):
        print(
            f"Note: this runs the library in {PACKAGE}, not the clone in this folder. "
            "For the clone, use: python -m scenario_lib reproduce"
        )


def _run_name(notebooks: list[Notebook], given: dict[str, str]) -> str:
    parts = [one.name for one in notebooks] + [f"{k}={v.strip()}" for k, v in given.items()]
    name = "-".join(parts)
    safe = re.sub(r"[^\w=.,+-]", "_", name)[:100]
    return name if safe == name else f"{safe}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"


def _versions() -> dict[str, str]:
    installed = {one.name: one.version for one in distributions() if one.name}
    return {"python": platform.python_version(), **dict(sorted(installed.items()))}
