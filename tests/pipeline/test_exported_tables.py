"""Tables of points as instruments and people write them give the right figures, or name what is at fault."""

import io
import tracemalloc
import zipfile

import numpy as np
import openpyxl
import pytest
from conftest import SAMPLES, codes, doubts
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import roundscan
from roundscan.models.section import circles

ANGLES_DEG = np.arange(0, 360, 4)
FORM_UM = 2.5 * np.cos(np.radians(5 * ANGLES_DEG))
POINTS = 31 - 18j + (12 + FORM_UM / 1000) * np.exp(1j * np.radians(ANGLES_DEG))
NOMINAL = 31 - 18j + 12 * np.exp(1j * np.radians(ANGLES_DEG))
NUMBERS = np.arange(1, 91)


def lines(*columns, separator=",", form="{:.6f}"):
    cells = [[form.format(each) if isinstance(each, float) else str(each) for each in column] for column in columns]
    return [separator.join(row) for row in zip(*cells, strict=False)]


XY = lines(POINTS.real, POINTS.imag)
POLAR = lines(ANGLES_DEG, FORM_UM)


def read(rows, **options):
    return roundscan.evaluate_profile(io.StringIO("\n".join([*rows, ""])), **options)


def text_of(record):
    return " ".join(each.text for each in record.all_messages)


def is_true(record):
    (result,) = record.results
    has_size = result.diameter_mm is None or result.diameter_mm.lsc == approx(24, abs=1e-4)
    return result.roundness_um.mzc == approx(5, abs=0.02) and has_size


def commas(rows):
    return [row.replace(".", ",") for row in rows]


READ = {
    "measured beside nominal": (["X nom,Y nom,X meas,Y meas", *lines(NOMINAL.real, NOMINAL.imag, XY)], {"unit": "mm"}),
    "actual beside plain": (["X,Y,X act,Y act", *lines(NOMINAL.real, NOMINAL.imag, XY)], {"unit": "mm"}),
    "nominal rows": (["Type,x_mm,y_mm", *(row for xy in XY for row in ("THEO,1.5,2.5", f"MEAS,{xy}"))], {}),
    "z in its last digit": (["x_mm,y_mm,z_mm", *lines(XY, -7 + NUMBERS % 3 / 1000)], {}),
    "z in tenths": (["angle_deg,deviation_um,z_mm", *lines(POLAR, 5 + NUMBERS % 2 / 10)], {}),
    "German": (["Winkel [Grad];Abweichung [microns]", *commas(lines(ANGLES_DEG, FORM_UM, separator=";"))], {}),
    "Russian": (["Угол, град;Отклонение, мкм", *commas(lines(ANGLES_DEG, FORM_UM, separator=";"))], {}),
    "gon and thou": (["Position (gon),Dev. (thou)", *lines(ANGLES_DEG / 0.9, FORM_UM / 25.4)], {}),
    "microinches": (["angle_deg,deviation", *lines(ANGLES_DEG, FORM_UM / 0.0254)], {"unit": "µin"}),
    "coordinates": (["Coord. X [mm];Coord. Y [mm]", *lines(POINTS.real, POINTS.imag, separator=";")], {}),
    "tags": ([f"N{n} X{p.real:.6f} Y{p.imag:.6f}" for n, p in enumerate(POINTS)], {"unit": "mm"}),
    "closing lines": (["x_mm,y_mm", *XY, "END", "Roundness:,5.0", "Operator,7"], {}),
    "blanks and commas": (commas(lines(1.0 * ANGLES_DEG, FORM_UM, separator=" ")), {"columns": "angle,deviation_um"}),
    "units above": (["Units: inch", "X,Y", *lines(POINTS.real / 25.4, POINTS.imag / 25.4, form="{:.8f}")], {}),
    "units of other headings": (
        ["Table (gon),Gauge (mm)", *lines(ANGLES_DEG / 0.9, FORM_UM / 1000)],
        {"columns": "angle,deviation"},
    ),
    "number, time and normals": (["Pt,time,x_mm,y_mm,I,J", *lines(NUMBERS, NUMBERS / 7, XY, FORM_UM, FORM_UM)], {}),
    "a skipped trace": (lines(ANGLES_DEG, 3 * FORM_UM, FORM_UM), {"columns": "angle,-,deviation_um"}),
    "an overlap": (["angle_deg,deviation_um", *POLAR, *lines(ANGLES_DEG[:9] + 360, FORM_UM)], {}),
    "a compensated ball": (["Stylus 3 mm, compensation on", "x_mm,y_mm", *XY], {}),
}


@pytest.mark.parametrize("name", READ)
def test_a_table_that_says_what_it_holds_is_read(name):
    record = read(READ[name][0], **READ[name][1])
    assert record.status == "ok", text_of(record)
    assert is_true(record)


STRAYS = {
    "the centre": (["x_mm,y_mm", "31,-18", *XY], "row 2."),
    "the centre, in space": (["x_mm,y_mm,z_mm", *lines(XY, [4] * 90), "31,-18,0"], "row 92."),
    "lost points": (["x_mm,y_mm", *XY[:5], "0,0", *XY[5:20], "0,0", *XY[20:]], "row 7, 23."),
    "a sensor's mark": (["angle_deg,deviation_um", *POLAR[:10], "38,-99.9999", *POLAR[10:]], "row 12."),
    "a mark in millimetres": (
        ["angle_deg,radius_mm", *lines(ANGLES_DEG, 12 + FORM_UM / 1000), "358,-99.9999"],
        "row 92.",
    ),
    "a total": (["x_mm,y_mm", *XY, f"{POINTS.real.sum()},{POINTS.imag.sum()}"], "row 92."),
}


@pytest.mark.parametrize("name", STRAYS)
def test_a_point_that_is_no_part_of_the_circle_is_named_and_left_out(name):
    record = read(STRAYS[name][0])
    assert (doubts(record), is_true(record)) == ({"stray-points"}, True)
    assert STRAYS[name][1] in text_of(record).replace(" and ", ", ")


def test_a_burr_is_form_and_a_keyway_may_be_excluded_or_kept():
    burr = read(
        ["angle_deg,deviation_um", *lines(ANGLES_DEG, FORM_UM + 20 * (ANGLES_DEG == 0))], roundness_tolerance_um=9
    )
    assert burr.verdict == "nonconforming"
    keyway = ["angle_deg,deviation_um", *lines(ANGLES_DEG, FORM_UM - 900 * (abs(ANGLES_DEG - 100) < 9))]
    assert (read(keyway, exclude_deg="90..110").status, is_true(read(keyway, exclude_deg="90..110"))) == ("ok", True)
    assert read(keyway, keep_interruptions=True).results[0].roundness_um.lsc > 800


BALL = 31 - 18j + (POINTS - 31 + 18j) * (1 + 1.5 / np.abs(POINTS - 31 + 18j))
DOUBTED = {
    "drift": (["angle_deg,deviation_um", *lines(ANGLES_DEG, FORM_UM + ANGLES_DEG / 40)], {}, "Row 2 and row 91"),
    "there and back": (["angle_deg,deviation_um", *POLAR, *lines(ANGLES_DEG, FORM_UM + 2)[::-1]], {}, "two runs"),
    "numbers of columns": (["0,1", *POLAR], {"columns": "angle_deg,deviation_um"}, "Row 1 and row 2"),
    "two bores": (["x_mm,y_mm", *XY, "", *lines(POINTS.real + 40, POINTS.imag)], {}, "several features"),
    "a running number": (lines(NUMBERS, POLAR), {"columns": "angle,deviation_um"}, "running number"),
    "steps of an encoder": (["angle,deviation_um", *lines(np.arange(400) + 0.5, np.zeros(400))], {}, "angle_gon"),
    "radians called degrees": (
        ["angle_deg,radius_mm", *lines(np.radians(ANGLES_DEG), 12 + FORM_UM / 1000)],
        {},
        "radians",
    ),
    "nominal with deviations": (["x_mm,y_mm,Dev", *lines(NOMINAL.real, NOMINAL.imag, FORM_UM)], {}, "“Dev”"),
    "a flag": (["x_mm,y_mm,Valid", *lines(XY, (NUMBERS != 17).astype(int))], {}, "row 18"),
    "a mean among names": (
        ["Point,angle_deg,deviation_um", *lines([f"P{n}" for n in NUMBERS], POLAR), "Mean,178,0"],
        {},
        "Mean",
    ),
    "a further trace": (["angle_deg,deviation_um,Top", *lines(POLAR, 3 * FORM_UM)], {}, "“Top”"),
    "a ball in a column": (["x_mm,y_mm,Ball dia", *lines(BALL.real, BALL.imag, [3] * 90)], {}, "--probe-diameter"),
    "a ball above": (["Probe radius 1.5", "x_mm,y_mm", *lines(BALL.real, BALL.imag)], {"probe_diameter_mm": 2}, "1.5"),
}


@pytest.mark.parametrize("name", DOUBTED)
def test_what_could_change_the_result_is_named_in_a_doubt(name):
    rows, options, said = DOUBTED[name]
    record = read(rows, **options)
    assert (record.status, said in text_of(record)) == ("review", True), text_of(record)


def test_a_ball_that_is_allowed_for_raises_no_doubt():
    record = read(DOUBTED["a ball above"][0], probe_diameter_mm=3)
    assert (record.status, is_true(record)) == ("ok", True)


REFUSED = {
    "unknown headings": (["Lage A,Lage B", *XY], {"unit": "mm"}, "“Lage A  Lage B”"),
    "nominal alone": (["Nominal X,Nominal Y", *XY], {"unit": "mm"}, "“Nominal X”"),
    "values alone": (["Deviation (um)", *lines(FORM_UM)], {}, "angle"),
    "radians": (["angle,deviation_um", *lines(np.radians(ANGLES_DEG + 20), FORM_UM)], {}, "radians"),
    "a heading's unit": (["Table,Gauge (mm)", *POLAR], {"columns": "angle,deviation", "unit": "um"}, "contradicts"),
    "a heading's unit, by name": (["Table,Gauge (mm)", *POLAR], {"columns": "angle,deviation_um"}, "contradicts"),
    "a unit above": (["Units: in", "X,Y", *XY], {"unit": "mm"}, "“Units: in”"),
    "commas for both": (commas(XY), {"columns": "x,y", "unit": "mm"}, "decimal commas"),
    "a bad last point": (["x_mm,y_mm", *XY, "31.5,ERR"], {}, "row 92"),
    "QIF": (['<?xml version="1.0"?>', "<QIFDocument>", "</QIFDocument>"], {}, "a QIF file"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_a_refusal_quotes_its_cause(name):
    rows, options, said = REFUSED[name]
    record = read(rows, **options)
    assert (record.status, said in text_of(record)) == ("failed", True), text_of(record)


def test_an_x3p_file_is_named():
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("main.xml", "<p:ISO5436_2/>")
    assert "an X3P file" in text_of(roundscan.evaluate_profile(content))


def peak_mb(work):
    tracemalloc.start()
    try:
        return work(), tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("body", [b"1,2\n" * 3_000_000, b"1," * 4_000_000], ids=["long", "wide"])
def test_a_table_past_its_limits_is_refused_before_it_is_parsed(tmp_path, body):
    (tmp_path / "p.csv").write_bytes(b"x_mm,y_mm\n" + body)
    record, used_mb = peak_mb(lambda: roundscan.evaluate_profile(tmp_path / "p.csv"))
    assert (codes(record), used_mb < 40) == ({"too-large"}, True)


@pytest.mark.parametrize(("value", "status"), [("stray", "failed"), (None, "ok")])
def test_a_far_cell_is_refused_and_a_far_format_is_harmless(tmp_path, value, status):
    book = openpyxl.Workbook()
    for row in [("x_mm", "y_mm"), *zip(POINTS.real, POINTS.imag, strict=True)]:
        book.active.append(row)
    book.active["Z1048576"].value, book.active["Z1048576"].number_format = value, "0.000"
    book.save(tmp_path / "p.xlsx")
    record, used_mb = peak_mb(lambda: roundscan.evaluate_profile(tmp_path / "p.xlsx"))
    assert (record.status, used_mb < 40) == (status, True)
    assert status == "ok" or "row 1,048,576" in text_of(record)


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.integers(5, 300), st.sampled_from(["centre", "cloud", "rings", "lattice", "line"]))
def test_every_fit_ends_within_its_bounds_on_any_points(seed, count, kind):
    random = np.random.default_rng(seed)
    ring = np.exp(2j * np.pi * np.arange(count) / count)
    points = {
        "centre": np.append(ring, 0),
        "cloud": random.normal(size=count) + 1j * random.normal(size=count),
        "rings": ring * random.choice([1, 2], count),
        "lattice": np.r_[0, 1, 1j, random.integers(0, 9, count) + 1j * random.integers(0, 9, count)],
        "line": np.arange(count) + 1e-4j * random.normal(size=count),
    }[kind]
    start = circles.least_squares_circle(points)
    for fit in (circles.circumscribed_circle, circles.inscribed_circle, circles.minimum_zone_circle):
        circle, used_mb = peak_mb(lambda fit=fit: fit(points, start.centre))
        assert used_mb < 60
        assert np.abs(points - circle.centre).max() == approx(circle.greatest)
    assert circle.zone <= start.zone * (1 + 1e-9)


def round_trip(record, tmp_path, measure=roundscan.evaluate_profile, **options):
    roundscan.write_report(record, tmp_path / "points.csv")
    return measure(tmp_path / "points.csv", **options)


@pytest.fixture(scope="module")
def spool():
    return roundscan.measure_chart(SAMPLES / "oval-spool.jpg", magnification=2000, reading_mm=19.9815, no_labels=True)


@pytest.mark.parametrize("scale", [{}, {"magnification": 2000}, {"magnification": 2000, "reading_mm": 19.9815}])
@pytest.mark.parametrize(("room_um", "verdict"), [(0.1, "undecided"), (0.5, "conforming")])
def test_a_chart_keeps_its_uncertainty_through_its_own_table(spool, tmp_path, scale, room_um, verdict):
    tolerance_um = spool.results[0].roundness_um.mzc + room_um
    first = roundscan.evaluate_profile(spool, roundness_tolerance_um=tolerance_um)
    again = round_trip(first, tmp_path, roundness_tolerance_um=tolerance_um, **scale)
    before, after = (each.results[0].uncertainty for each in (first, again))
    assert again.verdict == first.verdict == verdict
    assert after.roundness_um.mzc == approx(before.roundness_um.mzc, rel=0.1)
    assert after.roundness_um.mzc >= before.roundness_um.mzc - 1e-4
    assert scale == {"magnification": 2000} or 1 <= after.diameter_mm.mcc / before.diameter_mm.mcc < 1.15


def test_a_thread_keeps_its_uncertainty_through_its_own_table(tmp_path):
    first = roundscan.measure_thread(SAMPLES / "m10-bolt.jpg", pixel_size_um=20, tone="linear")
    before, after = (
        each.results[0].uncertainty for each in (first, round_trip(first, tmp_path, roundscan.measure_thread))
    )
    assert 1 <= after.pitch_diameter_mm / before.pitch_diameter_mm + 1e-4 < 1.5


def test_a_doubt_survives_the_trip(pin_record, tmp_path):
    in_review = roundscan.evaluate_profile(pin_record, reading_mm=[21.9885, 22.1])
    assert doubts(round_trip(in_review, tmp_path)) == {"exported-in-doubt"}


@pytest.mark.parametrize(
    ("unit", "per_mm", "form"), [("mm", 1, "{:.2f}"), ("mm", 1, "{:.4f}"), ("in", 1 / 25.4, "{:.4f}")]
)
def test_nominal_points_do_not_pass_for_the_deviations_beside_them(unit, per_mm, form):
    def table(points):
        deviations_um = np.round(8 * FORM_UM).astype(int)
        return [
            f"X ({unit}),Y ({unit}),Dev (um)",
            *lines(per_mm * points.real, per_mm * points.imag, deviations_um, form=form),
        ]

    assert "points-nominal" in doubts(read(table(NOMINAL)))
    assert read(table(NOMINAL + 8 * (POINTS - NOMINAL))).status == "ok"


@pytest.mark.parametrize(
    ("line", "is_doubted"),
    [
        ("Compensated: No", True),
        ("non-compensated", True),
        ("Temperature compensation: on", True),
        ("Probe compensation: on", False),
        ("Points are compensated", False),
    ],
)
def test_only_a_line_that_affirms_it_compensates_the_probe(line, is_doubted):
    assert ("probe-unused" in codes(read(["Probe diameter: 3.0 mm", line, "x_mm,y_mm", *XY]))) == is_doubted


def test_a_ball_that_is_only_implied_is_doubted():
    assert "probe-unused" in codes(read(["Probe compensation: OFF", "x_mm,y_mm", *XY]))
    assert "probe-unused" in codes(read(["x_mm,y_mm,R", *(f"{each},1.5" for each in XY)]))
    assert read(["x_mm,y_mm,R", *(f"{each},12" for each in XY)]).status == "ok"


@pytest.mark.parametrize(
    "head",
    [
        ["Angle (deg),Deviation (?m)"],
        ["Units: mm", "Deviation units: um", "Angle,Deviation"],
        ["Radius units: mm", "Units: um", "Angle,Deviation"],
        ["Unit: M-12 spindle", "Units: um", "Angle,Deviation"],
    ],
)
def test_each_column_takes_the_unit_that_is_meant_for_it(head):
    assert is_true(read([*head, *POLAR]))


def test_units_that_cannot_be_told_are_not_guessed():
    assert is_true(read(["Angle unit: gon", "Angle,Deviation um", *lines(ANGLES_DEG / 0.9, FORM_UM)]))
    assert "two units" in text_of(read(["Units: mm", "Units: um", "Angle,Deviation", *POLAR]))
    assert read(["Units: mm x 0.001", "Angle,Deviation", *POLAR]).status == "failed"
    mixed = lines(NOMINAL.real, NOMINAL.imag, POINTS.real, POINTS.imag)
    assert read(["X mm,Y mm,Meas X mm,Meas Y (corr) mm", *mixed]).status == "failed"
    thousands = lines(1000 * POINTS.real, 1000 * POINTS.imag, separator="\t", form="{:,.0f}")
    assert "not-one-circle" in codes(read(["X um\tY um", *thousands]))


def test_the_points_of_a_band_do_not_come_back_as_the_part(tmp_path):
    roundscan.save(read(["x_mm,y_mm", *XY], upr="10-30"), tmp_path / "band.csv")
    assert roundscan.evaluate_profile(tmp_path / "band.csv", diameter_limits_mm="24±0.001").verdict != "conforming"
