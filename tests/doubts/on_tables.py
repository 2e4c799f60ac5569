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


def evaluated(header, *columns, **options):
    return roundscan.evaluate_profile(table(header, *columns), **options)


EVERY_DEG = np.arange(0, 360, 5)
LOBED_UM = 2 * np.cos(np.radians(3 * EVERY_DEG))


@provokes("stray-points")
def one_point_off_the_circle(is_far):
    return evaluated("angle_deg,deviation_um", EVERY_DEG, LOBED_UM + (EVERY_DEG == 90) * (500 if is_far else 10))


@provokes("not-one-circle")
def an_indicator_that_drifts(by_much):
    return evaluated("angle_deg,deviation_um", EVERY_DEG, LOBED_UM + EVERY_DEG / (60 if by_much else 2000))


@provokes("angles-unclear")
def angles_in_gon(have_no_unit):
    return evaluated(f"angle{'' if have_no_unit else '_gon'},deviation_um", EVERY_DEG / 0.9, LOBED_UM)


@provokes("points-nominal")
def coordinates_beside_deviations(are_nominal):
    places = (10 + LOBED_UM / 1000 * (not are_nominal)) * np.exp(1j * np.radians(EVERY_DEG))
    return evaluated("x_mm,y_mm,deviation_um", places.real, places.imag, LOBED_UM)


@provokes("columns-unused")
def a_third_column(is_a_trace):
    return evaluated("angle_deg,deviation_um,other", EVERY_DEG, LOBED_UM, 2 * LOBED_UM if is_a_trace else EVERY_DEG / 7)


@provokes("rows-flagged")
def a_column_of_flags(marks_a_point):
    return evaluated("angle_deg,deviation_um,bad", EVERY_DEG, LOBED_UM, (EVERY_DEG == 90) * marks_a_point)


@provokes("probe-unused")
def a_ball_in_a_column(is_not_given):
    columns = EVERY_DEG, 10 + LOBED_UM / 1000, np.full(72, 2)
    return evaluated("angle_deg,radius_mm,ball", *columns, probe_diameter_mm=None if is_not_given else 2)


@provokes("exported-in-doubt")
def a_table_of_our_own(was_in_review):
    roundscan.write_report(profile(instrument_error_um=100 if was_in_review else 0.1), "own.csv")
    return roundscan.evaluate_profile("own.csv")
