"""Independent repetitions of an experiment."""

import os
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from joblib import Memory, Parallel, delayed

from .. import _checks
from ..design.progress import Progress

Result = TypeVar("Result")


def repeat(
    trial: Callable[[np.random.RandomState], Result],
    repetitions: int,
    *,
    seed: int,
    workers: int = -1,
) -> list[Result]:
    """The results of many calls of ``trial(rng)``, run by joblib with a line of progress.

    Each repetition has its own stream, spawned from `seed`, so the results do not depend on the
    number of `workers` (-1 for every core) or on joblib's backend. For a Dask cluster, open a
    `distributed.Client`, and call this inside ``joblib.parallel_config(backend="dask")``.

    Examples
    --------
    >>> draws = repeat(lambda rng: rng.random_sample(), 3, seed=0, workers=1)
    >>> len(set(draws))
    3
    """
    repetitions = _checks.count(repetitions, "repetitions", least=1)
    streams = np.random.SeedSequence(_checks.count(seed, "seed")).spawn(repetitions)
    jobs = (delayed(_run)(trial, stream) for stream in streams)
    results = []
    with Progress(shown=True) as progress:
        for result in Parallel(workers, return_as="generator")(jobs):
            results.append(result)
            progress.show(f"{len(results)} of {repetitions} repetitions")
    return results


def shared(design: Callable[..., Result], *data: Any) -> Result:
    """``design(*data)``, which the notebooks of one run solve only once between them.

    The runner names a folder in SCENARIO_LIB_DESIGNS, and deletes it when the run ends. Without
    one, as in Jupyter, nothing is kept.
    """
    return Memory(os.environ.get("SCENARIO_LIB_DESIGNS"), verbose=0).cache(design)(*data)


def _run(
    trial: Callable[[np.random.RandomState], Result], stream: np.random.SeedSequence
) -> Result:
    # RandomState, as in the case studies: NumPy promises that its streams never change.
    return trial(np.random.RandomState(np.random.MT19937(stream)))
