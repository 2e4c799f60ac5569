"""Writes a first plan for a drawing or a picture: its features, and characteristics that await their limits."""

from collections.abc import Iterator
from itertools import count
from pathlib import Path

import numpy as np

from ...files.disk import printable
from ...files.plans import PlanFile, feature_line, toml_lines
from ...models.options.settings import Settings
from ...models.plans.characteristics import MIN_ENVELOPE_RAD
from ...models.plans.features import lines_of, nominal_of
from ...models.plans.outline import sampled
from ...models.plans.segments import elements_of
from ...models.plans.shapes import Arc, Line, element_of, figures_of
from ...models.records.plans import Plan, PlanFeature
from .loading import OutlineSource, placed_plan

MAX_OFFERED_SINE = 0.02
"""Two lines within about a degree of each other are offered as a distance."""
DRAWN_DECIMALS = 4
PIXEL_DECIMALS = 1


def first_plan(path: Path, link: str, settings: Settings) -> str:
    """Return the TOML text of a plan for the largest part in a DXF drawing or a picture, which it names as `link`."""
    file = empty_plan(path)
    plan = with_all_features(*placed_plan(file, settings))
    lines = [*toml_lines({"format": 1, "name": file.name, "drawing" if file.is_drawn else "picture": link})]
    lines += ["", "[features]"]
    lines += (f"{feature_line(name, each)}  # {size_text(each, plan)}" for name, each in plan.features.items())
    lines += ["", "# To judge a characteristic, take the # off its lines and complete its limits."]
    for number, entry in enumerate(_offers(plan), 1):
        lines += ["", "# [[characteristics]]", f'# id = "{number}"', *(f"# {each}" for each in entry)]
    return "\n".join([*lines, ""])


def empty_plan(source: Path) -> PlanFile:
    """Begin a plan on a drawing or a picture."""
    return PlanFile(source, "", printable(source.stem), source, source.suffix.lower() == ".dxf")


def with_all_features(plan: Plan, source: OutlineSource) -> Plan:
    """Add to a plan the circles and lines of its outline that it does not have yet."""
    outline, features = sampled(plan.outline), dict(plan.features)
    own = [element_of(each.figures_mm) for each in features.values()]
    for element in elements_of(outline, plan.precision_mm):
        figures = figures_of(element)
        written = (round(each, PIXEL_DECIMALS if source.camera else DRAWN_DECIMALS) for each in source.from_mm(figures))
        shape = "circle" if isinstance(element, Arc) else "line"
        feature = PlanFeature.model_validate({"shape": shape, "written": tuple(written), "figures_mm": figures})
        points = np.concatenate(lines_of(feature, outline, plan.precision_mm))
        if not any(
            np.abs(each.offsets(points)).max() < 2 * plan.precision_mm
            and (isinstance(each, Arc) or abs(each.stations(points).mean()) < 1)
            for each in own
        ):
            kind = kind_of(feature, plan)
            features[next(f"{kind}{n}" for n in count(1) if f"{kind}{n}" not in features)] = feature
    return plan.model_copy(update={"features": features})


def kind_of(feature: PlanFeature, plan: Plan) -> str:
    """Tell whether a feature is an outside, a hole, an arc, a line or a thread."""
    if feature.shape != "circle":
        return feature.shape
    nominal = nominal_of(feature, sampled(plan.outline), plan.precision_mm)
    return "arc" if nominal.extent < MIN_ENVELOPE_RAD else "outside" if nominal.element.outward > 0 else "hole"


def size_text(feature: PlanFeature, plan: Plan) -> str:
    """State a feature's size, by which a person can tell it."""
    element = element_of(feature.figures_mm)
    if isinstance(element, Line):
        return f"{2 * abs(element.half):.3f} mm long"
    is_arc = kind_of(feature, plan) == "arc"
    return f"radius {element.radius:.3f} mm" if is_arc else f"diameter {2 * element.radius:.3f} mm"


def _offers(plan: Plan) -> Iterator[list[str]]:
    """Offer each circle's size, each line's distance from the first that is parallel to it, and the profile."""
    named = {name: element_of(each.figures_mm) for name, each in plan.features.items()}
    for name, element in named.items():
        if isinstance(element, Arc):
            kind, size_mm = ("radius", element.radius) if name.startswith("arc") else ("diameter", 2 * element.radius)
            yield [*toml_lines({"kind": kind, "of": name, "limits": f"{size_mm:.3f}±"})]
            continue
        lines = ((other, line) for other, line in named.items() if isinstance(line, Line))
        first, line = next(
            each for each in lines if abs((each[1].direction / element.direction).imag) < MAX_OFFERED_SINE
        )
        if apart_mm := round(abs(((element.centre - line.centre) / line.direction).imag), 3):
            yield [*toml_lines({"kind": "distance", "of": [first, name], "limits": f"{apart_mm:.3f}±"})]
    yield ['kind = "profile"', "tolerance_um ="]
