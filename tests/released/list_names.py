"""Add a release's names to `names.txt`. Run it with that release on the path.

A module is released if it stood at the top level, or if that release's book, notebooks, README or
pickles name it. A line is a name that the module defines, with its parameters if it can be called.
"""

import ast
import inspect
import pkgutil
import re
from importlib import import_module
from pathlib import Path

import scenario_lib

RELEASED = re.compile(
    r"[a-z]\w*(?<!design)(?<!runner)|(paper|studies)\.\w+|files\.limits"
    r"|runner\.(book|environment|folder|notebooks|scratch|summary)"
    r"|certificate\.(envelope|risk)|sample\.independence"
    r"|design\.(blackbox|consistency|content|decision|pick_to_learn|problem|result|sweep"
    r"|consistent\.\w+|picking|picking\.(function|loop))"
)


def defined(module):
    """The public names that the module's own statements bind, and those in its `__all__`."""
    names = set(getattr(module, "__all__", ()))
    for node in ast.parse(inspect.getsource(module)).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            names.add(node.name)
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            parts = (one for one in ast.walk(node) if isinstance(one, ast.Name))
            names.update(one.id for one in parts if isinstance(one.ctx, ast.Store))
    return [name for name in names if not name.startswith("_")]


def parameters(function):
    """Its parameters with no annotations, and 0 for every default."""
    plain = [
        one.replace(annotation=one.empty, default=one.empty if one.default is one.empty else 0)
        for one in inspect.signature(function).parameters.values()
    ]
    return str(inspect.Signature(plain))


def lines(path, value):
    ours = getattr(value, "__module__", "").startswith("scenario_lib")
    has_code = inspect.isfunction(value.__init__ if inspect.isclass(value) else value)
    yield path + (parameters(value) if ours and (has_code or inspect.ismethod(value)) else "")
    if ours and inspect.isclass(value):
        inherited = (
            vars(one) for one in value.__mro__ if one.__module__.startswith("scenario_lib")
        )
        for name in {name for names in inherited for name in names if not name.startswith("_")}:
            yield from lines(f"{path}.{name}", getattr(value, name))


if __name__ == "__main__":
    listing = Path(__file__).with_name("names.txt")
    found = set(listing.read_text(encoding="utf-8").splitlines())
    modules = [one.name for one in pkgutil.walk_packages(scenario_lib.__path__, "scenario_lib.")]
    for module in modules:
        if RELEASED.fullmatch(module.removeprefix("scenario_lib.")):
            for name in defined(import_module(module)):
                found.update(lines(f"{module}:{name}", getattr(import_module(module), name)))
    found.update(f"scenario_lib:{name}" for name in scenario_lib.__all__)
    listing.write_text("\n".join(sorted(found)) + "\n", encoding="utf-8")
