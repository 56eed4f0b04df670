"""Settings for nbval."""

import os
import tempfile
from pathlib import Path
from unittest import mock

from scenario_lib.runner.environment import isolated
from scenario_lib.runner.notebooks import OURS


def pytest_configure(config):
    """The kernels run the library beside these notebooks, with none of the user's settings."""
    settings = tempfile.TemporaryDirectory(prefix="scenario-lib-", ignore_cleanup_errors=True)
    config.add_cleanup(settings.cleanup)
    # Relative to the notebooks' folder, in which a kernel starts.
    variables = isolated(Path(settings.name), library=Path(os.pardir))
    patch = mock.patch.dict(os.environ, variables, clear=True)
    patch.start()
    config.add_cleanup(patch.stop)


def pytest_ignore_collect(collection_path):
    """A notebook of the user's is no test. None leaves the choice to pytest."""
    return (collection_path.suffix == ".ipynb" and collection_path.stem not in OURS) or None


def pytest_collectstart(collector):
    # What goes to standard error, such as a word on the cache of fonts, depends on the machine.
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += ("stderr",)
