"""The comparison of two records of one part."""

from typing import Literal

from ...version import __version__
from ..base import Floats, Frozen, Message, Status
from .results import Source


class ComparedSection(Frozen):
    """One of the two sections."""

    source: Source
    part: str | None
    date: str | None
    roundness_um: float
    """About the minimum zone circles."""
    deviation_um: Floats
    """Its deviations at the comparison's `angle_deg`. The first section's have been turned."""


class Comparison(Frozen):
    """Two sections of one part, laid on each other."""

    format: Literal[1] = 1
    version: str = __version__
    status: Status
    messages: tuple[Message, ...]
    first: ComparedSection
    second: ComparedSection
    turn_deg: float
    """The counter-clockwise turn that lays the first section on the second."""
    turn_uncertainty_deg: float
    rival_turns_deg: Floats
    """Other turns that fit nearly as well."""
    difference_um: float
    """The range of the second section less the first, with size and centring taken out."""
    difference_uncertainty_um: float | None
    """Its 95 % half-width; null for two tables whose points have no stated error."""
    rms_difference_um: float
    diameter_change_um: float | None
    """The second mean diameter less the first, if both are known."""
    angle_deg: Floats
    """The second section's angles at which both exist."""
    difference_profile_um: Floats
    """The difference at those angles, positive outward."""
