"""The bars that microscopes and figures draw."""

import numpy as np
import pytest
from conftest import codes
from PIL import Image, ImageDraw
from pytest import approx

import roundscan
from rendering.scenes import Particle, Scene, draw_bar, draw_scene, write
from roundscan.pipeline.scale.bar_choice import rate_in_micrograph
from roundscan.pipeline.scale.bars import Bar
from roundscan.pipeline.text.panels import Panel

BLACK, WHITE = (0, 0, 0), (255, 255, 255)
SCENE = Scene([Particle(150 + 180j, 60)], background=(140, 140, 140))


def bar_px(record):
    return 200 / record.results[0].observed.camera.pixel_size_um


@pytest.mark.parametrize(
    ("style", "ink"),
    [
        *((style, BLACK) for style in ("plain", "stout", "capped", "boxed")),
        *((style, WHITE) for style in ("plain", "split", "dotted", "hollow")),
        ("plain", (255, 90, 90)),
        ("capped", (255, 255, 0)),
    ],
    ids=str,
)
def test_a_bar_of_any_style_and_colour_gives_the_scale(style, ink):
    draw_bar(image := draw_scene(SCENE), style, 180, "200 um", ink)
    record = roundscan.measure_round(image, scale_bar_um=200)
    assert (record.status, len(record.results), bar_px(record)) == ("ok", 1, approx(180, abs=2.1))
    assert bar_px(record) == approx(180, rel=record.results[0].observed.scale_error)


def test_a_bar_may_touch_a_particle_and_be_shorter_than_its_label():
    image = draw_scene(Scene([*SCENE.particles, Particle(436 + 385j, 20, (80, 80, 80))], background=SCENE.background))
    draw_bar(image, "plain", 40, "200 um")
    write(image, "E", 40 + 45j, 70)
    assert bar_px(roundscan.measure_round(image, scale_bar_um=200)) == approx(40, abs=1)


def test_a_bar_may_lean_as_in_a_scanned_figure():
    draw_bar(image := draw_scene(SCENE), "plain", 150, "200 um")
    turned = image.rotate(2, Image.Resampling.BICUBIC, fillcolor=SCENE.background)
    assert bar_px(roundscan.measure_round(turned, scale_bar_um=200)) == approx(150, abs=1)


def test_a_stroke_with_no_label_or_with_a_rival_is_a_doubt():
    bare, two = draw_scene(SCENE), draw_scene(SCENE)
    draw_bar(bare, "plain", 120, "")
    draw_bar(two, "plain", 120, "200 um")
    ImageDraw.Draw(two).rectangle((30, 392, 130, 396), BLACK)
    write(two, "15 kV", 80 + 370j, 20)
    for image in (bare, two):
        record = roundscan.measure_round(image, scale_bar_um=200)
        assert (record.status, "scale-bar-unclear" in codes(record), bar_px(record)) == (
            "review",
            True,
            approx(120, abs=1),
        )


@pytest.mark.parametrize(("given_um", "disagrees"), [(0.2, False), (0.4, True), (200, True)])
def test_a_label_that_contradicts_the_given_length_is_a_doubt(given_um, disagrees):
    draw_bar(image := draw_scene(SCENE), "plain", 150, "200 nm", WHITE)
    assert ("scale-disagrees" in codes(roundscan.measure_round(image, scale_bar_um=given_um))) == disagrees


def test_the_stem_of_a_digit_in_a_label_is_no_bar():
    label = [Panel(20, 455, 130, 485)]
    stem, bar = Bar(np.array([28 + 456j, 28 + 483j]), 1), Bar(np.array([17 + 496j, 95 + 496j]), 1)
    assert [rate_in_micrograph(each, (512, 512), label, [], trusts_text=True).score for each in (stem, bar)] == [0, 78]
