"""The figures that a reader can move, drawn from a table that a notebook recorded.

Every state is worked out here, so `_static/moving.js` only looks one up. The page holds the first
state already drawn, which is what the PDF shows.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import jinja2

import scenario_lib as sl
from scenario_lib.display import cell

_TEMPLATE = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined).from_string(
    Path(__file__).with_name("moving.html").read_text(encoding="utf-8")
)


@dataclass(frozen=True)
class Axis:
    """Maps values from `low` to `high` onto the picture's units from `start` to `end`."""

    label: str
    low: float
    high: float
    start: float
    end: float
    ticks: tuple[float, ...]

    def __call__(self, value: float) -> float:
        share = (value - self.low) / (self.high - self.low)
        return round(self.start + share * (self.end - self.start), 1)


@dataclass(frozen=True)
class Scene:
    """What differs between the figures. Shapes are SVG paths."""

    x: Axis
    y: Axis
    sliders: dict[str, str]  # From a label to the format of its value.
    start: list[float]
    border: Callable[..., str]  # For a value of each slider.
    # For a value of each slider, the part of the border that drags each slider. A part's name says
    # what `moving.js` measures at the pointer.
    grips: Callable[..., dict[str, str]]
    legend: dict[str, str]
    counts: tuple[str, str]  # The labels of the failures and of the complexity.
    risk: str
    bounds: dict[str, str]  # From a row's key of an upper bound or an interval, to its label.
    full_scale: float  # The risk at a gauge's right end.
    backdrop: str = ""
    rings: list[list[float]] = field(default_factory=list)


def pond(fence: dict[str, Any], alt: str) -> str:
    ticks = (-10, -5, 0, 5, 10)
    x = Axis("east (m)", -10.5, 10.5, 48, 348, ticks)
    y = Axis("north (m)", -10.5, 10.5, 304, 4, ticks)

    def circle(radius: float) -> str:
        r = round(x(radius) - x(0), 1)
        return f"M{x(0) - r:g} {y(0)}a{r} {r} 0 0 0 {2 * r} 0a{r} {r} 0 0 0 {-2 * r} 0z"

    corners = "L".join(f"{x(east)} {y(north)}" for east, north in fence["corners"])
    scene = Scene(
        x,
        y,
        sliders={"Radius of the pond (m)": ".2f"},
        start=[fence["p"]["pond"]],
        border=circle,
        grips=lambda radius: {"radius": circle(radius)},
        legend={"inside": "dry", "outside": "in the pond", "ring": "support"},
        counts=("Failures (in the pond)", "Failures and support"),
        risk="True risk (dashed line)",
        bounds={
            "upper": "The paper's bound",
            "failures_only": "Failures alone",
            "support_only": "Support alone",
        },
        full_scale=0.4,
        backdrop=f"M{corners}z",
        rings=fence["support_points"],
    )
    return _html("pond", scene, fence["ponds"], alt)


def sector(pendulum: dict[str, Any], alt: str) -> str:
    x = Axis("real part (1/s)", -1.35, -0.3, 48, 348, (-1.2, -1, -0.8, -0.6, -0.4))
    y = Axis("imaginary part (rad/s)", -0.1, 2.4, 304, 4, (0, 0.5, 1, 1.5, 2))

    far = 2 * x.low

    def line(damping: float, *corners: tuple[float, int]) -> str:
        """Through points of this damping, each given by its real part and its side of the axis."""
        slope = math.sqrt(1 - damping**2) / damping
        return "M" + "L".join(f"{x(re)} {y(-side * slope * re)}" for re, side in corners)

    def border(real_part: float, damping: float) -> str:
        return line(damping, (far, 1), (real_part, 1), (real_part, -1), (far, -1))

    def grips(real_part: float, damping: float) -> dict[str, str]:
        return {
            "realPart": line(damping, (real_part, 1), (real_part, -1)),
            "damping": line(damping, (far, 1), (real_part, 1)),
        }

    table = pendulum["any_sector"]
    rows = [
        row | {"alone": _theorem_3(row), "together": (row["lower"], row["upper"])}
        for row in table["rows"]
    ]
    scene = Scene(
        x,
        y,
        sliders={"Real part at most": ".2f", "Damping at least": ".2f"},
        start=[pendulum["p"]["real_parts"][0], pendulum["p"]["damping"]],
        border=border,
        grips=grips,
        legend={"inside": "poles in the sector", "outside": "outside it"},
        counts=("Failures", "Failures and support"),
        risk="Fresh draws (dashed line)",
        bounds={
            "alone": "Theorem 3, for a sector chosen beforehand",
            "together": f"Ours, for any of the {len(rows)} sectors on offer",
        },
        full_scale=0.45,
    )
    return _html("sector", scene, table | {"rows": rows}, alt)


def _theorem_3(row: dict[str, Any]) -> tuple[float, float]:
    """The paper's interval, which depends on a row's counts and not on which scenarios fail."""
    satisfied = [i >= row["complexity"] for i in range(row["n"])]
    support = range(row["baseline_complexity"])
    alone = sl.certify(satisfied, support=support, beta=row["beta"], nondegenerate=True)
    return alone.lower, alone.upper


def _html(name: str, scene: Scene, table: dict[str, Any], alt: str) -> str:
    x, y, rows = scene.x, scene.y, table["rows"]
    stops = [sorted(set(values)) for values in zip(*(row["setting"] for row in rows), strict=True)]

    def steps(setting: list[float]) -> tuple[int, ...]:
        return tuple(values.index(one) for values, one in zip(stops, setting, strict=True))

    def marks(points: list[list[float]], shape: str) -> str:
        shown = ((a, b) for a, b in points if x.low <= a <= x.high and y.low <= b <= y.high)
        return "".join(f"M{x(a):g} {y(b):g}{shape}" for a, b in shown)

    states = {steps(row["setting"]): _state(scene, row) for row in rows}
    crossed = {group for row in rows for group in row["outside"]}
    groups = [
        (marks(points, "h0"), marks(points, "m-2.5-2.5l5 5m0-5l-5 5") if i in crossed else "")
        for i, points in enumerate(table["groups"])
    ]
    page = _TEMPLATE.render(
        name=name,
        alt=alt,
        scene=scene,
        groups=groups,
        rings=[(x(a), y(b)) for a, b in scene.rings],
        grips=scene.grips(*scene.start),
        sliders=zip(scene.sliders, stops, steps(scene.start), strict=True),
        now=states[steps(scene.start)],
        states={",".join(map(str, key)): state for key, state in states.items()},
    )
    return " ".join(page.split())


def _state(scene: Scene, row: dict[str, Any]) -> dict[str, Any]:
    def along_gauge(risk: float) -> str:
        return f"{100 * min(risk / scene.full_scale, 1):.2f}"

    text = {
        "failures": f"{row['failures']} of {row['n']}",
        "complexity": f"{row['complexity']}",
        # To as many decimals as the bounds, or one that is right could look too low beside it.
        "risk": cell(row["risk"], ".2%"),
    }
    shapes = {"border": scene.border(*row["setting"]), "risk": f"M{along_gauge(row['risk'])} 0v10"}
    shapes |= scene.grips(*row["setting"])
    for key in scene.bounds:
        if isinstance(row[key], tuple):
            lower, upper = row[key]
            text[key] = cell((lower, upper), "between")
        else:
            lower, upper = 0, row[key]
            verdict = "too low: " if upper < row["risk"] else ""
            text[key] = verdict + cell(upper, "up")
        shapes[key] = f"M{along_gauge(lower)} 5H{along_gauge(upper)}"

    settings = zip(row["setting"], scene.sliders.values(), strict=True)
    return {
        "settings": [cell(value, style).replace("-", "−") for value, style in settings],
        "outside": row["outside"],
        "text": text,
        "shapes": shapes,
    }
