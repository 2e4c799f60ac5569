"""What provokes each doubt about a table of points."""

import numpy as np
import openpyxl
from cases import profile, provokes, table

import roundscan

POINTS_MM = 11 * np.exp(2j * np.pi * np.arange(360) / 360)


def points(places_mm):
    return roundscan.evaluate_profile(table("x_mm,y_mm", places_mm.real, places_mm.imag))


@provokes("cut-off-too-high")
def a_filter_of_50_waves(on_few_points):
    return profile(60 if on_few_points else 360, upr=50)


@provokes("limits-unlikely")
def limits_for_a_part_of_20_mm(are_in_inches):
    return profile(diameter_limits_mm=(0.78, 0.79) if are_in_inches else (19.9, 20.1))


@provokes("size-replaced")
def a_reading_for_points_with_a_size(is_far_off):
    return profile(reading_mm=22 if is_far_off else 20.005)


@provokes("not-in-a-plane")
def points_in_space(lie_on_a_helix):
    angles_rad = np.linspace(0, 4 * np.pi, 200, endpoint=False)
    heights_mm = angles_rad if lie_on_a_helix else 0.5 * np.cos(angles_rad)
    return roundscan.evaluate_profile(
        table("x_mm,y_mm,z_mm", 10 * np.cos(angles_rad), 10 * np.sin(angles_rad), heights_mm)
    )


@provokes("few-points")
def a_roundness_tolerance(is_for_few_points):
    return profile(12 if is_for_few_points else 18, roundness_tolerance_um=5)


@provokes("figure-unlikely")
def a_tolerance(is_in_millimetres):
    return profile(roundness_tolerance_um=0.005 if is_in_millimetres else 0.5)


@provokes("nothing-to-judge")
def bore_limits(are_given_for_a_shaft):
    return profile(bore_limits_mm="19.9..20.1", bore=not are_given_for_a_shaft)


@provokes("several-sections")
def points_that_go_round(go_twice):
    return points(np.r_[POINTS_MM, 1.0002 * POINTS_MM[: 360 if go_twice else 5]])


@provokes("table-cut-off")
def points_that_stop(stop_well_short):
    return points(POINTS_MM[: 345 if stop_well_short else 359])


@provokes("rows-withdrawn")
def a_workbook(hides_a_point):
    book = openpyxl.Workbook()
    book.active.append(["x_mm", "y_mm"])
    for place in POINTS_MM:
        book.active.append([place.real, place.imag])
    book.active.row_dimensions[5 if hides_a_point else 400].hidden = True
    book.save("points.xlsx")
    return roundscan.evaluate_profile("points.xlsx")
