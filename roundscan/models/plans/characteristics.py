"""Each kind of characteristic that a plan may have: what it is of, and how it is worked out.

To add a kind, write its function and add it to `PLAN_KINDS`. The plan's reader, the verdict and the reports follow.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple, cast

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ..arrays import Points, Reals
from ..numeric import TURN
from ..options.drawn_limits import asks_for_envelope
from ..options.groups import SectionOptions
from ..options.values import FilterBand
from ..records.checks import SizeRule, Unit
from ..records.plans import FeatureShape, Plan, PlanCharacteristic
from ..section.circles import circumscribed_circle, inscribed_circle, minimum_zone_circle
from .features import Located
from .frames import Motion, onto_centres, onto_datums, pattern_weights
from .profiles import ProfileFit, aligned_without, fit_profile
from .propagation import Figure, Trial
from .shapes import Arc, Line
from .surface import Surface

MIN_ENVELOPE_RAD = 0.75 * TURN
"""A gauge can fit a circle that has a keyway, but not a shorter arc, which is therefore judged by its mean size."""
MIN_FORM_COVERAGE = 0.8
"""A figure that rests on extreme points needs this much of its feature in view."""
EXTREME_SIGMAS = 2.5
"""The extreme of a few hundred smoothed points lies within this many standard deviations of the unsmoothed noise."""
GAUSSIAN_SIGMAS_PER_WAVE = 0.1874
"""The standard deviation of the filter of ISO 16610-21, over its cut-off wavelength."""
MAX_OPPOSITE_GAP_RAD = 0.1
"""A two-point size needs a point within this of the opposite direction."""
MIN_SUPPLEMENT_GAIN_DEG = 2
"""The angle in the corner is meant, unless its supplement is so much nearer to the limits."""


@dataclass(frozen=True)
class MeasuredPart:
    """All that a characteristic is worked out from."""

    plan: Plan
    surface: Surface
    features: Mapping[str, Located]
    """Those that the part shows."""
    options: SectionOptions

    def onto(self, datums: Sequence[str], trial: Trial | None = None) -> Motion:
        """Return the motion that lays the part's datums on the plan's."""
        measured = [trial.elements[name] if trial else self.features[name].element for name in datums]
        return onto_datums(measured, [self.features[name].nominal.element for name in datums])

    @cached_property
    def point_error_mm(self) -> float:
        """Return the 95 % error of one extreme point."""
        return EXTREME_SIGMAS * self.surface.noise_mm


class Value(NamedTuple):
    """One figure of a characteristic, in millimetres or degrees."""

    quantity: str
    value: float | None
    figure: Figure = lambda _: 0
    """Changes with each error as the value does."""
    features: Sequence[str] = ()
    """The features that `figure` reads."""
    extreme_points: int = 0
    """How many single points it rests on."""
    side: Literal["lower", "upper", "both"] = "both"
    """Which limits apply to it."""
    rule: SizeRule | None = None


class PlanKind(NamedTuple):
    """One kind of characteristic."""

    unit: Unit
    limits: Literal["limits", "tolerance_um", "spec"]
    """The key that gives its limits."""
    shapes: tuple[FeatureShape, ...]
    """What it may be of."""
    values: Callable[[PlanCharacteristic, MeasuredPart], Iterator[Value]] = lambda *_: iter(())
    """Gives its figures, the one that stands for it first."""
    between: bool = False
    """Whether it is between two features. Otherwise it holds for each one that it names."""
    datums: Literal["none", "a circle", "a frame"] = "none"


def _arc(trial: Trial, name: str) -> Arc:
    return cast(Arc, trial.elements[name])


def _base(part: MeasuredPart) -> Trial:
    return Trial({name: each.element for name, each in part.features.items()})


def _fitted_value(quantity: str, figure: Callable[[Trial], float], names: Sequence[str], part: MeasuredPart) -> Value:
    return Value(quantity, figure(_base(part)), figure, names)


def _radius(wanted: PlanCharacteristic, part: MeasuredPart) -> Iterator[Value]:
    yield _fitted_value("radius", lambda trial: _arc(trial, wanted.of[0]).radius, wanted.of, part)


def _diameter(wanted: PlanCharacteristic, part: MeasuredPart) -> Iterator[Value]:
    """Apply the size rule, as for any round part."""
    feature, options = part.features[wanted.of[0]], part.options
    mean = _fitted_value("mean diameter", lambda trial: 2 * _arc(trial, wanted.of[0]).radius, wanted.of, part)
    rule: SizeRule = "envelope" if asks_for_envelope(wanted.written) else options.size_rule
    wants_mean = options.diameter_circle == "mean" and not asks_for_envelope(wanted.written)
    if wants_mean or feature.nominal.extent < MIN_ENVELOPE_RAD:
        yield mean
        return
    if feature.coverage < MIN_FORM_COVERAGE:
        yield from (mean, Value("adjacent diameter", None))
        return
    circle = cast(Arc, feature.element)
    sizes, extreme = _two_point_sizes(feature.points, circle), mean._replace(extreme_points=2, rule=rule)
    least = extreme._replace(quantity="least two-point size", value=float(sizes.min()), side="lower")
    greatest = extreme._replace(quantity="greatest two-point size", value=float(sizes.max()), side="upper")
    if rule == "two-point":
        yield from (least, greatest)
        return
    adjacent = (circumscribed_circle if circle.outward > 0 else inscribed_circle)(feature.points, circle.centre)
    yield extreme._replace(quantity="adjacent diameter", value=2 * adjacent.radius)
    yield least if circle.outward > 0 else greatest


def _two_point_sizes(points: Points, circle: Arc) -> Reals:
    angles, radii = circle.stations(points), np.abs(points - circle.centre)
    order = np.argsort(angles)
    angles, radii = angles[order], radii[order]
    opposite = angles % TURN - TURN / 2
    after = np.searchsorted(angles, opposite) % len(angles)
    gaps = (angles[after] - angles[after - 1]) % TURN
    is_seen = gaps <= max(MAX_OPPOSITE_GAP_RAD, 2 * float(np.median(gaps)))
    return np.asarray((radii + np.interp(opposite, angles, radii, period=TURN))[is_seen])


def _form_points(feature: Located, part: MeasuredPart) -> Points:
    """Return a circle's points, through the Gaussian filter if a cut-off is given."""
    circle, band = cast(Arc, feature.element), FilterBand.of(part.options.upr)
    if not band:
        return feature.points
    local = feature.points - circle.centre
    local = local[np.argsort((np.angle(local) - feature.nominal.spans[0][0]) % TURN)]

    def smoothed(radii: Reals, upr: float) -> Reals:
        sigma = GAUSSIAN_SIGMAS_PER_WAVE * TURN / upr * len(local) / feature.nominal.extent
        return np.asarray(gaussian_filter1d(radii, sigma, mode="wrap" if feature.nominal.extent == TURN else "reflect"))

    radii = smoothed(np.abs(local), band.upper)
    radii = radii - smoothed(radii, band.lower) + radii.mean() if band.lower else radii
    return np.asarray(circle.centre + radii * local / np.abs(local))


def _roundness(wanted: PlanCharacteristic, part: MeasuredPart) -> Iterator[Value]:
    feature = part.features[wanted.of[0]]
    points, centre = _form_points(feature, part), feature.element.centre
    is_whole = feature.nominal.extent >= MIN_ENVELOPE_RAD
    zone_mm = minimum_zone_circle(points, centre).zone if is_whole else float(np.ptp(np.abs(points - centre)))
    yield Value("roundness", zone_mm if feature.coverage >= MIN_FORM_COVERAGE else None, extreme_points=2)


def _runout(wanted: PlanCharacteristic, part: MeasuredPart) -> Iterator[Value]:
    feature, (datum,) = part.features[wanted.of[0]], wanted.datums
    runout_mm = float(np.ptp(np.abs(_form_points(feature, part) - part.features[datum].element.centre)))

    def eccentricity(trial: Trial) -> complex:
        return 2 * (trial.elements[wanted.of[0]].centre - trial.elements[datum].centre)

    is_seen = feature.coverage >= MIN_FORM_COVERAGE
    yield Value("run-out", runout_mm if is_seen else None, eccentricity, (*wanted.of, datum), 2)


def _distance(wanted: PlanCharacteristic, part: MeasuredPart) -> Iterator[Value]:
    def distance(trial: Trial) -> float:
        first, second = sorted((trial.elements[name] for name in wanted.of), key=lambda each: isinstance(each, Arc))
        apart = second.centre - first.centre
        return abs((apart / first.direction).imag if isinstance(first, Line) else apart)

    yield _fitted_value("distance", distance, wanted.of, part)


def _angle(wanted: PlanCharacteristic, part: MeasuredPart) -> Iterator[Value]:
    def between(first: Line, second: Line) -> float:
        return abs(math.degrees(np.angle(second.direction / first.direction * legs)))

    first, second = (cast(Line, part.features[name].nominal.element) for name in wanted.of)
    # Its sign makes both directions point away from the corner, or both towards it.
    legs = math.copysign(
        1, math.prod(((second.centre - first.centre) / each.direction).imag for each in (first, second))
    )
    drawn_deg = between(first, second)
    meant_deg = np.mean([each for each in (wanted.lower, wanted.upper) if each is not None])
    is_supplement = abs(180 - drawn_deg - meant_deg) < abs(drawn_deg - meant_deg) - MIN_SUPPLEMENT_GAIN_DEG

    def angle(trial: Trial) -> float:
        angle_deg = between(*(cast(Line, trial.elements[name]) for name in wanted.of))
        return 180 - angle_deg if is_supplement else angle_deg

    yield _fitted_value("angle", angle, wanted.of, part)


def _position(wanted: PlanCharacteristic, part: MeasuredPart) -> Iterator[Value]:
    """Without datums, all such circles of the plan make one pattern. A single one is held against the outline."""
    free = (
        name for each in part.plan.characteristics if each.kind == "position" and not each.datums for name in each.of
    )
    pattern = [] if wanted.datums else [name for name in dict.fromkeys(free) if name in part.features]
    nominal = np.array([part.features[name].nominal.element.centre for name in pattern])

    def centres(trial: Trial) -> Points:
        return np.array([trial.elements[name].centre for name in pattern])

    weights = pattern_weights(centres(_base(part)), nominal) if pattern[1:] else np.ones(0)

    on_rest = aligned_without(part.surface, part.features[wanted.of[0]].along) if len(pattern) == 1 else Motion()
    if on_rest is None:
        yield Value("position", None)
        return

    def offset(trial: Trial) -> complex:
        motion = Motion(on_rest.turn, on_rest.shift - trial.strain * part.surface.outline.pivot)
        motion = onto_centres(centres(trial), nominal, weights) if pattern[1:] else motion
        motion = part.onto(wanted.datums, trial) if wanted.datums else motion
        name = wanted.of[0]
        return complex(
            2 * (motion.of(np.array(trial.elements[name].centre)) - part.features[name].nominal.element.centre)
        )

    yield Value("position", abs(offset(_base(part))), offset, (*wanted.of, *wanted.datums, *pattern))


def profile_fit(datums: Sequence[str], part: MeasuredPart) -> ProfileFit:
    """Compare the outer edge with the nominal one, in the datums' frame or in that of the least zone."""
    return fit_profile(part.surface, part.onto(datums) if datums else None)


def _profile(wanted: PlanCharacteristic, part: MeasuredPart) -> Iterator[Value]:
    fit = profile_fit(wanted.datums, part)
    points, normals = fit.probes()

    def deviations(trial: Trial) -> Reals:
        motion = part.onto(wanted.datums, trial) if wanted.datums else Motion(1, -trial.strain * points.mean())
        return np.asarray(2 * (motion.of(trial.points(points, normals)) / normals).real)

    is_known = fit.is_whole or 1000 * fit.zone_mm > (wanted.upper or 0)
    yield Value("profile", fit.zone_mm if is_known else None, deviations, wanted.datums, 2)


PLAN_KINDS = {
    "diameter": PlanKind("mm", "limits", ("circle",), _diameter),
    "radius": PlanKind("mm", "limits", ("circle",), _radius),
    "roundness": PlanKind("um", "tolerance_um", ("circle",), _roundness),
    "runout": PlanKind("um", "tolerance_um", ("circle",), _runout, datums="a circle"),
    "distance": PlanKind("mm", "limits", ("circle", "line"), _distance, between=True),
    "angle": PlanKind("deg", "limits", ("line",), _angle, between=True),
    "position": PlanKind("um", "tolerance_um", ("circle",), _position, datums="a frame"),
    "profile": PlanKind("um", "tolerance_um", (), _profile, datums="a frame"),
    "thread": PlanKind("mm", "spec", ("thread",)),
}
