"""What is written in a chart's middle is read, proposed, and held against typed values."""

import base64
import csv
import io
from dataclasses import replace
from functools import cache

import openpyxl
import pytest
from conftest import codes, doubts
from PIL import Image
from pytest import approx

import roundscan
from rendering.archive import labelled_chart
from rendering.charts import Chart, lobed, render_chart
from rendering.labels import Form
from roundscan.models.dates import dates_in
from roundscan.models.records.label import LABEL_FIELDS
from roundscan.models.records.observed import ObservedSection
from roundscan.pipeline.chart.label.entries import candidates_in
from roundscan.pipeline.text.panels import Panel
from roundscan.pipeline.text.reader import Letter, Text

PAPER = Chart([lobed(44, {2: (3, 0)})], inner_mm=27, rings=17, turn_deg=200, dpi=240, form=Form(filter="1-150"))
CHOICES = ("1000", "2000", "5000", "10000")


def scan_of(chart, dpi=None):
    content = io.BytesIO()
    render_chart(chart).save(content, "JPEG", dpi=(dpi or chart.dpi,) * 2, quality=85)
    return content


@cache
def labelled():
    return roundscan.measure_chart(scan_of(PAPER))


def again(**options):
    return roundscan.evaluate_profile(labelled(), **options)


def with_label(**values):
    result = labelled().results[0]
    observed = result.observed.model_copy(update={"label": result.observed.label.model_copy(update=values)})
    return labelled().model_copy(update={"results": (result.model_copy(update={"observed": observed}),)})


def test_each_field_is_read_with_its_crop_and_the_letterings_direction():
    label = labelled().label
    assert [getattr(label, field) for field in LABEL_FIELDS] == ["563/47", "1993-04-05", 1000, 47.4836, 150]
    assert label.angle_deg == approx(200, abs=0.5)
    for entry in label.entries.values():
        width, height = Image.open(io.BytesIO(base64.b64decode(entry.crop))).size
        assert entry.confidence > 0.8
        assert width > 2 * height


def test_a_labels_figures_are_used_but_give_no_verdict_until_they_are_confirmed():
    limits = {"diameter_limits_mm": "47.4..47.5", "recorded_upr": None}
    proposed = roundscan.evaluate_profile(with_label(upr=500), **limits)
    assert doubts(proposed) == {"magnification-from-label", "reading-from-label"}
    assert (proposed.results[0].diameter_mm.lsc, proposed.parts[0].verdict) == (approx(47.4776, abs=1e-4), "undecided")
    confirmed = roundscan.evaluate_profile(proposed, magnification=1000, reading_mm=47.4836)
    assert (confirmed.status, confirmed.verdict) == ("ok", "conforming")


@pytest.mark.parametrize(
    ("typed", "both"),
    [
        ({"reading_mm": 47.4863}, ("47.4836", "47.4863")),
        ({"recorded_upr": 50}, ("150", "50")),
        ({"recorded_upr": 0}, ("150", "none")),
        ({"part": "563/74"}, ("563/47", "563/74")),
        ({"date": "4.5.1993"}, ("1993-04-05", "4.5.1993")),
    ],
)
def test_a_typed_value_that_the_label_contradicts_is_a_doubt_that_shows_both(typed, both):
    record = again(**{"magnification": 1000, "reading_mm": 47.4836} | typed)
    (doubt,) = (each for each in record.all_messages if each.status != "ok")
    assert doubt.code == "label-disagrees"
    assert all(each in doubt.text for each in both)


@pytest.mark.parametrize(
    "typed",
    [
        {"reading_mm": 47.484},
        {"reading_mm": [47.4836, 47.4831]},
        {"part": "Spool 563-47"},
        {"part": "main spindle"},
        {"date": "04/05/1993"},
        {"date": "spring"},
        {"recorded_upr": "1-150"},
    ],
)
def test_another_way_to_write_the_same_is_no_contradiction(typed):
    assert doubts(again(**{"magnification": 1000, "reading_mm": 47.4836} | typed)) == set()


def test_an_entry_that_was_read_with_doubt_contradicts_nothing():
    entries = {key: each.model_copy(update={"confidence": 0.6}) for key, each in labelled().label.entries.items()}
    assert roundscan.evaluate_profile(with_label(entries=entries), magnification=2000, reading_mm=47.5).status == "ok"


def test_a_figure_that_cannot_be_the_size_is_not_used_and_fails_nothing():
    record = roundscan.evaluate_profile(with_label(reading_mm=0.004), magnification=1000)
    assert (record.status, record.results[0].diameter_mm) == ("ok", None)


@pytest.mark.parametrize(("upr", "recorded", "verdict"), [(150, 150, "undecided"), (450, None, "conforming")])
def test_the_labels_filter_counts_as_recorded_unless_it_is_the_widest(upr, recorded, verdict):
    figures = {"magnification": 1000, "reading_mm": 47.4836, "diameter_limits_mm": "47.4..47.5"}
    record = roundscan.evaluate_profile(with_label(upr=upr), **figures)
    assert (record.results[0].recorded_upr, record.verdict) == (recorded, verdict)


def test_a_chart_of_waviness_alone_cannot_pass_a_roundness_tolerance():
    waviness = with_label(upr=500, lower_upr=15, reading_mm=None)
    verdicts = [
        roundscan.evaluate_profile(waviness, magnification=1000, roundness_tolerance_um=20, upr=upr).verdict
        for upr in (None, "15-500")
    ]
    assert verdicts == ["undecided", "conforming"]


def test_the_lettering_gives_the_parts_zero():
    along = {"magnification": 1000, "reading_mm": 47.4836, "reading_kind": "width", "reading_angle_deg": 70}
    by_lettering = again(zero_angle_deg="lettering", **along).results[0]
    assert by_lettering.diameter_mm.lsc == approx(47.4836 + 0.006, abs=1e-4)  # 270° in the picture is the narrowest


@pytest.mark.parametrize(("ticked", "boxes_after", "read"), [("5000", False, 5000), ("2000", True, 2000)])
def test_a_ticked_box_gives_the_magnification(ticked, boxes_after, read):
    form = Form(magnification=ticked, choices=CHOICES, boxes_after=boxes_after, language="russian")
    assert roundscan.measure_chart(scan_of(replace(PAPER, form=form))).label.magnification == read


@pytest.mark.parametrize("ticked", ["", "1000 5000"])
def test_no_tick_two_ticks_and_an_ambiguous_date_are_null_with_their_crops(ticked):
    form = Form(magnification=ticked, choices=CHOICES, date="04/05/1993", reading="")
    label = roundscan.measure_chart(scan_of(replace(PAPER, form=form))).label
    assert (label.magnification, label.date, label.reading_mm) == (None, None, None)
    assert len({label.crop_of(field) for field in ("magnification", "date", "reading_mm")} - {""}) == 3


def line(row, words):
    letters = tuple(Letter(each, 12.0 * place, 1.0) for place, each in enumerate(words))
    return Text(words, Panel(0, 40 * row, 12 * len(words), 40 * row + 24), 1.0, letters)


@pytest.mark.parametrize(
    ("lines", "found"),
    [
        (["Teil 15-500", "Filter 2-150"], {("part", "15-500"), ("upr", (None, 150))}),
        (["Job No. K 220 Date 3.XI.71"], {("part", "K 220"), ("date", "1971-11-03")}),
        (["Order 4711", "Temp. 20.125", "RONt 0.125"], set()),
        (["DIA .7867", "150 UPR", "1OOOO:1"], {("reading_mm", 19.98218), ("upr", (None, 150)), ("magnification", 1e4)}),
        (["Ø 20.00", "0.125 um"], set()),
        (["15-500", "5000", "22,3994"], {("upr", (15, 500)), ("magnification", 5000), ("reading_mm", 22.3994)}),
    ],
)
def test_an_entry_is_told_by_its_caption_or_else_its_shape(lines, found):
    candidates = candidates_in([line(*each) for each in enumerate(lines)])
    assert {(each.field, each.value) for each in candidates if each.has_caption or each.field != "part"} == found


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("6.8.69", ["1969-08-06"]),
        ("1 août 2003", ["2003-08-01"]),
        ("12 мая 1980", ["1980-05-12"]),
        ("Oct 24th, 1967", ["1967-10-24"]),
        ("13/05/75", ["1975-05-13"]),
        ("05/13/75", ["1975-05-13"]),
        ("5/5/75", ["1975-05-05"]),
        ("4/5/75", ["1975-04-05", "1975-05-04"]),
        ("31.02.1980", []),
        ("47.4836", []),
    ],
)
def test_a_date_gives_every_day_that_it_could_mean(text, days):
    assert sorted(each.isoformat() for each in dates_in(text)) == days


@pytest.mark.parametrize("division_mm", [2.54, 1.0])
def test_a_usual_spacing_of_the_rings_needs_no_typing(division_mm):
    paper = replace(PAPER, form=None, division_mm=division_mm, rings=1 + round(33 / division_mm), dpi=300)
    record = roundscan.measure_chart(scan_of(paper), magnification=1000, no_labels=True)
    assert (record.status, record.results[0].roundness_um.lsc) == ("ok", approx(6, abs=0.03))
    in_divisions = roundscan.evaluate_profile(record, um_per_division=division_mm).results[0]
    assert (in_divisions.magnification, in_divisions.roundness_um.lsc) == (approx(1000), approx(6, abs=0.03))


@pytest.mark.parametrize("dpi", [120, 480, 200])
def test_a_false_resolution_gives_no_spacing(dpi):
    record = roundscan.measure_chart(scan_of(PAPER, dpi), magnification=1000, no_labels=True)
    assert (codes(record), record.results[0].roundness_um.lsc) == ({"dpi-disagrees"}, approx(6, abs=0.03))


def test_a_magnification_that_an_older_release_read_becomes_a_label():
    observed = ObservedSection(holds="chart_radius", values_mm=(1, 2, 3), label_magnification=2000)
    assert (observed.label.magnification, observed.label.is_sure("magnification")) == (2000, True)


@pytest.mark.slow
def test_a_box_of_charts_reaches_a_summary_through_its_own_logbook(cli, tmp_path):
    (box := tmp_path / "box").mkdir()
    (box / "a.jpg").write_bytes(scan_of(replace(PAPER, form=Form(date="3/4/93"))).getvalue())
    (box / "b.jpg").write_bytes(scan_of(replace(PAPER, form=Form(part="K-17"))).getvalue())
    logbook = tmp_path / "logbook.xlsx"
    assert cli("batch", box, "--blank-manifest", logbook, "--workers", 1)[0] == 0
    sheet = (book := openpyxl.load_workbook(logbook)).active
    rows = [{heading: cell for heading, cell in zip(next(sheet.values), row) if cell} for row in sheet.values][1:]  # noqa: B905
    written = {"magnification": "1000", "reading": "47.4836", "recorded upr": "500"}
    assert rows == [
        {"file": "a.jpg", "part": "563/47"} | written,
        {"file": "b.jpg", "part": "K-17", "date": "1993-04-05"} | written,
    ]
    assert len(sheet._images) == 10
    sheet["B2"], sheet["D3"] = "563/74", None
    book.save(logbook)
    cli("batch", box, "--manifest", logbook, "--out", out := tmp_path / "out", "--workers", 1)
    summary = list(csv.DictReader((out / "summary.csv").read_text("utf-8-sig").splitlines()))
    assert [(row["status"], row["part"], row["date"]) for row in summary] == [
        ("review", "563/74", ""),
        ("ok", "K-17", "1993-04-05"),
    ]
    assert "label-disagrees" in summary[0]["codes"]
    cli("report", out, "--out", tmp_path / "all.dfq")
    assert {"K0004/1 05.04.1993/00:00:00", "K0014/1 K-17"} <= set(
        (tmp_path / "all.dfq").read_text("cp1252").splitlines()
    )


@pytest.mark.slow
def test_most_entries_of_other_forms_are_read_and_hardly_any_is_surely_wrong():
    right = surely_wrong = 0
    for chart, true in map(labelled_chart, range(12)):
        label = roundscan.measure_chart(scan_of(chart)).label
        right += sum(getattr(label, field) == value for field, value in true.items())
        surely_wrong += sum(getattr(label, field) != value and label.is_sure(field) for field, value in true.items())
        assert abs((label.angle_deg - chart.turn_deg + 180) % 360 - 180) < 1
    assert right >= 54
    assert surely_wrong <= 1
