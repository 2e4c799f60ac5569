"""What provokes each doubt about a print-out."""

import io
from dataclasses import replace

import numpy as np
from cases import chart, folder, picture_of, provokes
from matplotlib.figure import Figure
from PIL import Image

import roundscan
from rendering.charts import lobed
from rendering.plots import Plot, render_plots

PLAIN = Plot(lobed(38, {3: (6, 20)}), rings=4, bar="none")
UM_PER_PX = 170 / (4.6 * 150)


def plot(picture, **options):
    return roundscan.measure_chart(picture_of(picture), **{"um_per_division": 15, "no_labels": True} | options)


@provokes("frame-askew")
def a_plot_with_only_a_cross(is_sheared):
    picture = picture_of(Plot(lobed(38, {3: (6, 20)}), rings=0, bar="none"))
    shear = 0.12 if is_sheared else 0
    sheared = (1, shear, -shear * picture.height / 2, 0, 1, 0)
    picture = picture.transform(picture.size, Image.AFFINE, sheared, Image.BICUBIC, fillcolor="white")
    return chart(picture, magnification=None, division_mm=None, pixel_size_um=0.25)


@provokes("pixel-size-shared")
def a_plot_in_a_folder_of_pictures(has_no_scale_of_its_own):
    scale = {} if has_no_scale_of_its_own else {"um_per_division": 15}
    plot = Plot(lobed(38, {3: (6, 20)}), rings=0 if has_no_scale_of_its_own else 4, bar="none")
    return folder(picture_of(plot), pixel_size_um=0.25, **scale)


@provokes("divisions-unclear")
def a_plot_of_two_rings(has_ticks_between_them):
    return plot(replace(PLAIN, rings=2, spokes=12, ticks=has_ticks_between_them), um_per_division=30)


@provokes("frame-slight")
def a_plot_with_no_rings(has_no_cross_either):
    bare = replace(PLAIN, rings=0, spokes=0 if has_no_cross_either else 4)
    return plot(bare, um_per_division=None, pixel_size_um=UM_PER_PX)


@provokes("ink-disagrees")
def an_ink_that_is_named(is_not_in_the_plot):
    return plot(PLAIN, ink="green" if is_not_in_the_plot else "blue")


@provokes("ink-unexplained")
def a_red_line_beside_the_trace(does_not_close):
    line_mm = lobed(52, {4: (2, 0)})
    if does_not_close:
        line_mm[2000:] = np.nan
    return plot(replace(PLAIN, others=[(line_mm, "#e01010")]))


@provokes("no-magnification")
def a_bars_length(is_given_for_a_plot_with_no_bar):
    bar = "none" if is_given_for_a_plot_with_no_bar else "ticked"
    return plot(replace(PLAIN, bar=bar), um_per_division=None, scale_bar_um=20)


@provokes("print-size-assumed")
def a_print_out(is_scaled_by_its_magnification):
    scale = {"magnification": 1000} if is_scaled_by_its_magnification else {"um_per_division": 20}
    return roundscan.measure_chart(io.BytesIO(render_plots([replace(PLAIN, rings=3)])), no_labels=True, **scale)


@provokes("scale-disagrees")
def the_rings_labels(contradict_the_given_division):
    division_um = 30 if contradict_the_given_division else 15
    return plot(replace(PLAIN, ring_unit=" µm"), um_per_division=division_um, no_labels=False)


@provokes("scale-from-label")
def a_plot_with_labels(has_no_given_scale):
    return plot(replace(PLAIN, ring_unit=" µm"), um_per_division=None if has_no_given_scale else 15, no_labels=False)


@provokes("trace-is-polygon")
def a_trace_of_markers(has_few):
    return plot(replace(PLAIN, trace=lobed(38, {3: (1, 0)}), marker="o", points=12 if has_few else 48))


@provokes("trace-ragged")
def a_noisy_trace(runs_together):
    noise_mm = np.random.default_rng(0).normal(0, 0.8 if runs_together else 0.05, 1800)
    return plot(replace(PLAIN, trace=lobed(38, {1: (10, 90)}) + np.repeat(noise_mm, 4)))


@provokes("few-pixels")
def a_small_plot(is_a_thumbnail):
    picture = picture_of(replace(PLAIN, rings=3, pen_pt=2.5))
    side_px = 250 if is_a_thumbnail else 400
    small = picture.resize((side_px, side_px), Image.Resampling.LANCZOS)
    return roundscan.measure_chart(small, um_per_division=20, no_labels=True)


@provokes("labels-fall-outward")
def a_polar_plot(is_inside_out):
    angle_rad = np.linspace(0, 2 * np.pi, 721)
    axes = Figure(figsize=(7, 7)).add_subplot(projection="polar")
    axes.plot(angle_rad, 25 + 3 * np.cos(3 * angle_rad), "b")
    axes.set(ylim=(50, 0) if is_inside_out else (0, 50), yticks=[10, 20, 30, 40])
    axes.figure.savefig(content := io.BytesIO(), dpi=110)
    return roundscan.measure_chart(content, um_per_division=10)
