"""The strokes beside a plot, and the lengths that are printed near them."""

import io

import numpy as np
import pytest
from conftest import doubts
from PIL import Image, ImageDraw

import roundscan
from rendering.charts import lobed
from rendering.plots import Plot, render_plots
from rendering.scenes import write
from roundscan.models.frames.chart_frame import ChartFrame
from roundscan.pipeline.scale.bar_choice import rate_by_plot
from roundscan.pipeline.scale.bars import Bar, find_bars


def plot_with_a_swatch_under(text):
    plot = Plot(lobed(38, {3: (6, 20)}), rings=4, bar="none")
    image = Image.open(io.BytesIO(render_plots([plot], 150))).convert("RGB")
    ImageDraw.Draw(image).rectangle((130, 50, 210, 74), outline="black", width=3)
    write(image, text, 170 + 28j, 18)
    return image


@pytest.mark.parametrize("title", ["RONt 12 um", "Bore 3, 15 um div"])
def test_a_length_in_a_title_is_not_the_label_of_a_legends_swatch(title):
    assert doubts(roundscan.measure_chart(plot_with_a_swatch_under(title), um_per_division=15)) == set()


@pytest.mark.parametrize("label", ["12 um", "Scale: 12 um"])
def test_a_length_on_its_own_line_is_a_label_and_checks_the_scale(label):
    assert doubts(roundscan.measure_chart(plot_with_a_swatch_under(label), um_per_division=15)) == {"scale-disagrees"}


def test_a_corner_in_perspective_is_a_bar_among_many_longer_lines():
    image = Image.new("RGB", (900, 900), "white")
    for row in range(10, 500, 12):
        ImageDraw.Draw(image).line((20, row, 600, row + 20), "black", 3)
    corner = Image.new("L", (800, 800), 255)
    ImageDraw.Draw(corner).line([(232, 200), (200, 560), (560, 572)], 0, 12)
    image.paste(corner.reduce(4), (650, 650))
    bars = find_bars(np.asarray(image), lambda bar: bar.is_ticked and bar.middle.imag > 650 and bar.length_px > 50)
    assert max(bar.length_px for bar in bars if bar.is_ticked) == pytest.approx(91, abs=2)


def test_a_plots_radial_axis_is_no_scale_bar_though_a_ticked_stroke_beside_it_may_be():
    plot = ChartFrame(centre_px=(300, 300), px_per_mm=(4, 0, 4), inner_mm=6, outer_mm=60)
    axis, beside = (Bar(start + np.array([0, 120]), 1, is_ticked=True) for start in (300 + 300j, 340 + 360j))
    assert (rate_by_plot(axis, plot).score, rate_by_plot(beside, plot).score > 0) == (0, True)
