"""Plans and drawings are read as people and CAD programs write them, or refused with the cause."""

import csv
import re
import shutil

import ezdxf
import numpy as np
import pytest
from conftest import SAMPLES
from ezdxf.math import Matrix44, rational_bspline_from_arc
from plates import FEATURES, PLAN, entry, failing, values, written
from pytest import approx

import roundscan
from rendering.plates import BRACKET
from roundscan.files import drawings

LOT = SAMPLES / "brackets"
OPTIONS = {"pixel_size_um": 40, "tone": "linear", "no_labels": True}
FLAGS = ("--pixel-size", 40, "--tone", "linear", "--no-labels")


def inspect(plan, number=3):
    return roundscan.inspect(LOT / f"bracket-{number}.jpg", plan=plan, **OPTIONS)


@pytest.fixture(scope="module")
def record():
    return inspect(SAMPLES / "bracket.toml")


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ('of = "hole"\nlimits', 'of = "hoel"\nlimits', "“hoel” is not a known feature; “hole” may be meant"),
        ('kind = "radius"', 'kind = "flatness"', "“flatness” is not a known kind"),
        ('limits = "3±0.1"', 'limts = "3±0.1"', "“limts” is not a known key; “limits”"),
        ('limits = "3±0.1"', 'limits = "3±"', "are no limits"),
        ("circle = [19, 4, 1.5]", "circle = [19, 5, 1.5]", "“hole” is not on the part"),
        ("circle = [19, 4, 1.5]", "circle = [19, 4, 1,5]", "with decimal points"),
        ("line = [24, 0, 24, 5]", "line = [25, 0, 25, 5]", "“end” is not on the part"),
        (
            'datums = ["base", "back"]\ntolerance_um = 300',
            'datums = ["end", "back"]\ntolerance_um = 300',
            "fix no frame",
        ),
        ('of = ["base", "chamfer"]', 'of = ["base", "bore"]', "each a line"),
        ('id = "3"', 'id = "2" ', "id of its own"),
    ],
)
def test_a_bad_plan_is_refused_with_its_line_and_its_cause(tmp_path, old, new, said):
    (message,) = inspect(written(tmp_path, PLAN.replace(old, new))).messages
    line = PLAN[: PLAN.index(old)].count("\n") + 1
    assert (message.code, f"plan.toml, line {line}: " in message.text, said in message.text) == ("bad-plan", True, True)


def pieces(space):
    outline = space.add_lwpolyline(BRACKET.corners, "xyb", close=True)
    for hole in BRACKET.holes:
        space.add_circle(hole[:2], hole[2])
    return list(outline.explode())


def with_gaps_and_doubles(drawing):
    first, *_ = pieces(drawing.modelspace())
    drawing.modelspace().add_entity(first.copy())
    first.dxf.end += (0.001, 0.001)


def in_a_mirrored_block(drawing):
    pieces(block := drawing.blocks.new("part"))
    for each in block:
        each.transform(Matrix44.scale(-0.5, 0.5, 0.5))
    drawing.modelspace().add_blockref("part", (0, 0), {"xscale": -2, "yscale": 2, "zscale": 2})


def with_splines(drawing):
    space = drawing.modelspace()
    for arc in (each for each in pieces(space) if each.dxftype() == "ARC"):
        curve = rational_bspline_from_arc(arc.dxf.center, arc.dxf.radius, arc.dxf.start_angle, arc.dxf.end_angle)
        space.add_spline().apply_construction_tool(curve)
        space.delete_entity(arc)


def on_a_sheet(drawing):
    pieces(space := drawing.modelspace())
    for left, bottom, right, top in ((-30, -30, 90, 60), (-28, -28, 88, 58), (50, -25, 85, -10), (40, 0, 42, 16)):
        space.add_lwpolyline([(left, bottom), (right, bottom), (right, top), (left, top)], close=True)
    space.add_linear_dim((0, -5), (0, 0), (24, 0)).render()
    space.add_text("BRACKET").set_placement((55, -20))
    space.add_line((6, -2), (6, 18))
    space.add_circle((6, 6), 4)  # A counterbore.
    space.add_circle((19, 4), 1, {"linetype": "DASHED"})


def with_a_line_that_overshoots(drawing):
    pieces(drawing.modelspace())[0].dxf.end += (1, 0)


@pytest.mark.parametrize(
    "draw", [with_gaps_and_doubles, in_a_mirrored_block, with_splines, on_a_sheet, with_a_line_that_overshoots]
)
def test_a_drawing_gives_the_same_result_however_it_is_written(tmp_path, record, draw):
    draw(drawing := ezdxf.new(setup=True, units=4))
    drawing.saveas(tmp_path / "other.dxf", fmt="bin" if draw is with_splines else "asc")
    other = inspect(written(tmp_path, PLAN.replace("bracket.dxf", "other.dxf")))
    assert (other.status, failing(other.parts[0])) == ("ok", {"6": "nonconforming"})
    assert values(other.parts[0])[:6] == approx(values(record.parts[0])[:6], rel=0.005)


@pytest.mark.parametrize(("units", "stated"), [(1, ""), (0, 'unit = "in"\n')])
def test_a_drawing_in_inches_has_its_features_in_inches(tmp_path, units, stated):
    pieces((drawing := ezdxf.new(units=units)).modelspace())
    for each in drawing.modelspace():
        each.scale_uniform(1 / 25.4)
    drawing.saveas(tmp_path / "inch.dxf")
    text = f'{stated}drawing = "inch.dxf"\n[features]\nbore = {{ circle = [0.236, 0.236, 0.118] }}\n'
    (part,) = inspect(written(tmp_path, text + entry("diameter", of="bore", limits="0.2385in±0.003in"))).parts
    assert (part.verdict, values(part)) == ("conforming", approx([6.06], abs=0.01))


def test_a_drawing_that_is_open_too_large_or_no_drawing_is_refused(tmp_path, monkeypatch):
    def refusal():
        return inspect(written(tmp_path, PLAN.replace("bracket.dxf", "other.dxf"))).messages[0].text

    pieces((drawing := ezdxf.new(units=4)).modelspace())[0].dxf.end = (23.5, 0)
    drawing.saveas(tmp_path / "other.dxf")
    assert re.search(r"is open at (24|23\.5), 0;", refusal())
    monkeypatch.setattr(drawings, "MAX_ENTITIES", 5)
    assert "more than 5 lines" in refusal()
    (tmp_path / "other.dxf").write_text("AC1032 and so on")
    assert "DXF" in refusal()


def completed(text):
    text = re.sub(r"(?m)^# (?!To )", "", text)
    return text.replace('±"', '±0.1"').replace("tolerance_um =", "tolerance_um = 400")


@pytest.mark.parametrize("source", ["bracket.dxf", "brackets/bracket-1.jpg"])
def test_a_first_plan_needs_only_its_limits(tmp_path, cli, source):
    plan = tmp_path / "first.toml"
    assert cli("plan", SAMPLES / source, "--out", plan, *FLAGS)[0] == 0
    assert cli("plan", SAMPLES / source, "--out", plan, *FLAGS)[0] == 2
    text = plan.read_text("utf-8")
    assert [len(re.findall(rf"(?m)^{kind}\d", text)) for kind in ("hole", "arc", "line")] == [2, 2, 7]
    plan.write_text(completed(text), "utf-8")
    good, hollow = (inspect(plan, number).parts[0] for number in (2, 4))
    assert (good.verdict, values(hollow)[-1]) == ("conforming", approx(360, abs=30))


def test_rough_clicks_on_a_good_part_teach_a_plan(tmp_path):
    (master,) = inspect(SAMPLES / "bracket.toml", 1).planned_parts
    bore, hole, start, end = (
        master.observed.camera.to_pixels(master.pose.to_picture(np.array([6 + 6j, 19 + 4j, 1, 23]))) + 4 - 3j
    )
    figures = {"bore": [bore.real, bore.imag, 70], "hole": [hole.real, hole.imag, 41]}
    features = "".join(f"{name} = {{ circle = {list(map(float, each))} }}\n" for name, each in figures.items())
    features += f"base = {{ line = [{start.real}, {start.imag}, {end.real}, {end.imag}] }}\n"
    wanted = entry("diameter", of=["bore"], limits="6H12") + entry("distance", of=["hole", "base"], limits="4±0.1")
    shutil.copy(LOT / "bracket-1.jpg", tmp_path)
    (part,) = inspect(written(tmp_path, f'picture = "bracket-1.jpg"\n[features]\n{features}{wanted}')).parts
    assert (failing(part), values(part)) == ({"2": "nonconforming"}, approx([6.06, 4.25], abs=0.01))


def test_a_record_is_judged_again_with_new_limits_and_neither_picture_nor_drawing(tmp_path, record):
    roundscan.save(record, tmp_path / "record.json")
    (wider := tmp_path / "wider.toml").write_text(
        PLAN.replace("= 300", "= 700") + entry("roundness", of="bore", tolerance_um=50), "utf-8"
    )
    assert roundscan.evaluate_profile(tmp_path / "record.json").parts == record.parts
    (part,) = roundscan.evaluate_profile(tmp_path / "record.json", plan=wider).parts
    assert (part.verdict, values(part)[:7], values(part)[7] < 15) == ("conforming", values(record.parts[0]), True)
    wider.write_text(FEATURES.replace("19, 4,", "18, 4,") + entry("radius", of="hole", limits="1.5±0.1"), "utf-8")
    with pytest.raises(roundscan.RoundscanError, match="inspect the picture again"):
        roundscan.evaluate_profile(record, plan=wider)


@pytest.mark.slow
def test_a_lot_is_tabulated_and_goes_stale_with_its_drawing(tmp_path, cli):
    (scans := tmp_path / "scans").mkdir()
    for number, name in ((1, "9.jpg"), (3, "10.jpg")):
        shutil.copy(LOT / f"bracket-{number}.jpg", scans / name)
    roundscan.measure_folder(scans, out := tmp_path / "out", plan=written(tmp_path), **OPTIONS)
    rows = list(csv.DictReader((out / "parts.csv").read_text("utf-8-sig").splitlines()))
    assert [(row["file"], row["verdict"], round(float(row["6"]), -2)) for row in rows] == [
        ("9.jpg", "conforming", 0),
        ("10.jpg", "nonconforming", 500),
    ]
    for options in (["all.dfq"], ["all.pdf"], ["all.html"], ["one.pdf", "--certificate"]):
        assert cli("report", out, "--out", tmp_path / options[0], *options[1:])[0] == 0
    assert re.search(rb"K2101/\d+ 24(\.0+)?\r", (tmp_path / "all.dfq").read_bytes())
    BRACKET.write_dxf(tmp_path / "bracket.dxf")
    assert "9.jpg: Its row in the logbook, its options" in cli("report", out, "--out", tmp_path / "all.html")[2]
