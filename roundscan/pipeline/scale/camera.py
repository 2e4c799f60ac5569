"""Determines a picture's scale from a calibration, a given pixel size, the file's tags or a scale bar."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from ...models.base import Message
from ...models.errors import failure
from ...models.frames.camera import Calibration
from ...models.options.groups import PictureOptions
from ...models.options.values import Box
from ...models.records.observed import Sheet
from ...models.units import matches_label
from ..pixels import bytes_of
from ..stages import Stages
from ..text.words import find_text
from ..views.shots import Shot
from .bar_choice import ChosenBar, choose_bar, rate_in_micrograph
from .bars import Bar, find_bars
from .checks import (
    SCALE_TOLERANCE,
    about_bar_scale,
    about_file_scale,
    about_screen,
    bar_agrees,
    check_same_size,
    judge_bar,
    judge_by_bar,
    judge_by_tags,
    judge_label,
    judge_pixel_size,
    judge_screen,
    judge_setting,
)
from .labels import read_bar_label_um
from .marked import marked_bar


class Scaled(NamedTuple):
    """A picture's scale, with the bar that gave it and the messages about it."""

    camera: Calibration
    sheet: Sheet | None
    messages: list[Message]


def recalled_scale(shot: Shot, options: PictureOptions, stages: Stages) -> Scaled:
    """Determine the scale, or return the cached one for the same options."""
    given = options.pixel_size_um, options.scale_bar_um, options.bar_ends_px, options.no_labels
    of_screen = options.screen_diameter_mm, options.magnification, options.material
    return stages.recall(("scale", given, of_screen), lambda: scale_of(shot, options))


def scale_of(shot: Shot, options: PictureOptions) -> Scaled:
    """Determine the scale from the first source that is available, and check it against the picture."""
    page, tags = shot.page, shot.page.tags
    unscaled = shot.camera(1)
    if shot.screen and options.screen_diameter_mm:
        return _scale_from_screen(shot, options.screen_diameter_mm, options.magnification)
    if shot.calibration:
        check_same_size(shot.calibration, page)
        camera = shot.calibration.model_copy(update={"tone": shot.tone.curve})
        messages = judge_setting(camera.setting, tags.setting, turn_matters=bool(camera.distortion_x))
        found = Scaled(camera, None, messages)
    elif options.pixel_size_um:
        camera = unscaled.model_copy(update={"pixel_size_um": options.pixel_size_um})
        found = Scaled(camera, None, judge_pixel_size(shot, options.pixel_size_um))
    elif tags.pixel_size_um and not options.scale_bar_um:
        camera = unscaled.model_copy(update={"pixel_size_um": tags.pixel_size_um, "scale_from": "file"})
        found = Scaled(camera, None, [about_file_scale(tags)])
    else:
        found = _scale_from_bar(shot, options, unscaled)
    return checked_against_picture(found, shot, options)


def checked_against_picture(found: Scaled, shot: Shot, options: PictureOptions) -> Scaled:
    """Add a doubt where the file's tags or a labelled scale bar contradict the scale, wherever that came from."""
    if shot.screen:
        return found._replace(messages=[*found.messages, *judge_screen(shot.screen, found.camera, options.material)])
    has_print = shot.text or shot.panels or shot.page.tags.picture_px
    agrees = partial(bar_agrees, camera=found.camera, scan=shot.page)
    is_checked = has_print and found.camera.scale_from != "bar" and not options.no_labels
    about_bar = judge_by_bar(_find_bar(shot, agrees) if is_checked else None, found.camera, shot.page)
    return found._replace(messages=[*found.messages, *about_bar, *judge_by_tags(shot.page.tags, found.camera)])


def _scale_from_screen(shot: Shot, diameter_mm: float, magnification: float | None) -> Scaled:
    assert shot.screen
    if not magnification:
        raise failure("no-scale/lens")
    camera = shot.camera(1000 * diameter_mm / magnification / (2 * shot.screen.radius_px))
    return Scaled(camera.model_copy(update={"scale_from": "screen"}), None, [about_screen(shot.screen)])


def _scale_from_bar(shot: Shot, options: PictureOptions, unscaled: Calibration) -> Scaled:
    page, length_um = shot.page, options.scale_bar_um

    def agrees(_: Bar, label_um: float) -> bool:
        return not length_um or matches_label(length_um, label_um, SCALE_TOLERANCE)

    can_scale = length_um or not options.no_labels
    found = _find_bar(shot, None if options.no_labels else agrees, options.bar_ends_px) if can_scale else None
    if found is None or not (length_um or found.label_um):
        if length_um:
            raise failure("no-scale/no-bar")
        if shot.screen:
            raise failure("no-scale/screen")
        raise failure("no-scale/none", reason=f" {page.tags.unused_scale}".rstrip())
    bar, _, label_um = found
    length_mm = (length_um or label_um or 0) / 1000
    pixel_um = 1000 * length_mm / (bar.length_px * page.reduction)
    messages = [
        about_bar_scale(pixel_um, bar.length_px * page.reduction),
        *judge_bar(found),
        *judge_label(length_um, label_um),
    ]
    scale = {"pixel_size_um": pixel_um, "scale_error": bar.error_px / bar.length_px, "scale_from": "bar"}
    return Scaled(unscaled.model_copy(update=scale), Sheet(bar=found.recorded(page, length_mm)), messages)


def _find_bar(shot: Shot, agrees: Callable[[Bar, float], bool] | None, ends_px: Box | None = None) -> ChosenBar | None:
    """Find a micrograph's scale bar. Labels are read only if `agrees` is given."""
    pixels = bytes_of(shot.page.in_colour().pixels)
    rate = partial(rate_in_micrograph, shape=pixels.shape, text=find_text(pixels), panels=shot.panels)
    if ends_px:
        bars = [marked_bar(shot.page, ends_px)]
    else:
        bars = find_bars(pixels, lambda bar: rate(bar, trusts_text=True).is_convincing)
    if agrees is None:
        return choose_bar(bars, partial(rate, trusts_text=True), None)
    return choose_bar(bars, partial(rate, trusts_text=False), partial(read_bar_label_um, pixels=pixels), agrees)
