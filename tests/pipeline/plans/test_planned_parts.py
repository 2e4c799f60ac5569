"""A plan finds its parts however they lie, and calls none conforming that is not as drawn."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from conftest import codes, doubts
from plates import CAMERA, FEATURES, WITHOUT_PROFILE, entry, failing, inspected, values, written
from pytest import approx
from shapely import affinity

import roundscan
from rendering.plates import BRACKET, Plate, disc, laid, random_plate
from rendering.shadows import Thread, headed, photograph

GOOD = replace(BRACKET, holes=[(6, 6, 3.03), (19, 4, 1.5)]).shape()
TRUE = [6.06, 3, 24, 3, 45]
WIDE = replace(CAMERA, pixel_um=60, size_px=(1100, 620))


def placed(shape, at_mm=0j, turn_deg=0, *, mirrored=False):
    """As `laid` places the good bracket, whatever has been added to it."""
    shape = affinity.scale(affinity.translate(shape, -12, -8), 1, -1 if mirrored else 1, origin=(0, 0))
    return affinity.translate(affinity.rotate(shape, turn_deg, (0, 0)), at_mm.real, at_mm.imag)


@pytest.mark.parametrize(
    ("turn_deg", "mirrored", "bright"), [(0, False, False), (133, True, False), (271, False, True)]
)
def test_the_values_do_not_depend_on_the_pose_or_the_light(turn_deg, mirrored, bright):
    record = inspected(placed(GOOD, 1 - 1j, turn_deg, mirrored=mirrored), camera=replace(CAMERA, bright_part=bright))
    (part,), pose = record.parts, record.planned_parts[0].pose
    assert (record.status, part.verdict, values(part)[:5]) == ("ok", "conforming", approx(TRUE, rel=0.003))
    assert (max(values(part)[5:]) < 25, pose.mirrored, np.cos(np.radians(pose.turn_deg - turn_deg))) == (
        True,
        mirrored,
        approx(1),
    )


def test_an_error_that_features_share_counts_once():
    budgets = inspected(placed(GOOD)).planned_parts[0].budgets
    edge_um = {
        name: next(each.effect_um for each in budgets[name].terms if each.name == "edge offset") for name in "1346"
    }
    assert [edge_um[name] / edge_um["4"] for name in "136"] == approx([2, 2, 2 * 2**0.5], rel=0.01)


@pytest.mark.parametrize(
    ("shape", "fails"),
    [
        (GOOD | shapely.box(6, 15, 8, 16.6), {"7": 1200}),
        (GOOD - shapely.box(7, -1, 12, 0.5), {"7": 1000}),
        (GOOD | shapely.box(20, 0, 24.4, 5) - disc(19, 4, 1.5), {"3": 24.4, "7": 800}),
        (GOOD | disc(19, 4, 1.5) - disc(19.2, 4, 1.4), {"2": 2.8, "6": 400}),
        (GOOD | (disc(6, 6, 3.1) & shapely.box(0, 0, 3.15, 12)), {"1": 5.88}),
    ],
    ids=["lug", "notch in a datum", "too long", "small hole aside", "flat in the bore"],
)
def test_a_defect_fails_its_own_characteristics_alone(shape, fails):
    (part,) = inspected(placed(shape, 0j, 40)).parts
    assert failing(part).keys() - {"4"} == fails.keys() and part.verdict == "nonconforming"
    assert {each.id: each.value for each in part.characteristics if each.id in fails} == approx(fails, rel=0.04)


@pytest.mark.parametrize(
    ("shape", "word"),
    [
        (GOOD - disc(8, 13, 0.6), "extra hole"),
        (GOOD | shapely.box(6, 15, 8, 16.6), "lump"),
        (GOOD - disc(12, -20, 20.4), "notch"),
    ],
)
def test_what_no_characteristic_covers_is_asked_about(tmp_path, shape, word):
    record = inspected(placed(shape, 0j, 70), plan=written(tmp_path, WITHOUT_PROFILE))
    (asked,) = [each.text for each in record.all_messages if each.status == "review"]
    assert (word in asked, failing(record.parts[0]), record.parts[0].verdict) == (True, {}, "undecided")


def test_a_hole_that_is_missing_has_no_value_and_is_named_even_if_nothing_judges_it(tmp_path):
    undrilled = placed(GOOD | disc(19, 4, 2))
    (part,) = inspected(undrilled).parts
    assert (failing(part), values(part)[1]) == ({"2": "undecided", "6": "undecided"}, None)
    record = inspected(undrilled, plan=written(tmp_path, FEATURES + entry("radius", of="corner", limits="3±0.3")))
    assert (record.parts[0].verdict, "missing hole" in record.all_messages[0].text) == ("undecided", True)


def test_dust_on_an_edge_is_left_out_and_asked_about_only_where_a_burr_would_fail():
    harmless, in_the_bore = (inspected(placed(GOOD | disc(*at, 0.14))) for at in ((7, 15.95), (6, 9)))
    assert (harmless.verdict, codes(harmless)) == ("conforming", {"dust-ignored"})
    assert (failing(in_the_bore.parts[0]), doubts(in_the_bore)) == ({"1": "undecided"}, {"dirt-decides"})


@pytest.mark.parametrize(
    ("neighbour", "parts"),
    [(placed(GOOD, 18.4 - 6.5j, 45), 2), (disc(-25.95, -2, 4), 1), (shapely.box(10, -5, 20, 5), 1)],
    ids=["a like part", "a disc", "a block apart"],
)
def test_a_neighbour_does_no_harm(neighbour, parts):
    part = placed(GOOD, -10 + 0j)
    if parts == 2:
        neighbour = affinity.translate(
            neighbour, *(-1.01 * np.diff(shapely.shortest_line(part, neighbour).coords, axis=0)[0])
        )
    record = inspected(part, neighbour, camera=replace(WIDE, size_px=(1100, 800)))
    assert (record.status, [each.verdict for each in record.parts]) == ("ok", ["conforming"] * parts)
    assert (values(record.parts[0])[:5], "other-objects" in codes(record)) == (approx(TRUE, abs=0.03), parts == 1)


def test_a_part_that_the_frame_cuts_never_conforms_and_spoils_no_other(tmp_path):
    plan = written(tmp_path, FEATURES + entry("diameter", of="bore", limits="6H12"))
    record = inspected(placed(GOOD, -15 + 0j), placed(GOOD, 25 + 0j), plan=plan, camera=WIDE)
    assert [each.verdict for each in record.parts] == ["conforming", "undecided"]


def test_another_part_or_a_wrong_scale_is_refused():
    assert (
        codes(inspected(disc(0, 0, 10) - disc(-6, 0, 3)))
        == codes(inspected(affinity.scale(placed(GOOD), 0.8, 0.8)))
        == {"no-such-part"}
    )


def test_a_keyway_tells_the_turn_and_the_face_of_a_round_part(tmp_path):
    holes = [(6 * np.cos(turn), 6 * np.sin(turn), 1) for turn in 0.3 + np.arange(4) * np.pi / 2]
    keyed = [(9.95, 1, 1), (-10, 0.001, 0.95), (9.95, -1, 0), (9.2, -1, 0), (9.2, 1, 0)]
    plate = Plate(keyed, holes)
    plate.write_dxf(tmp_path / "keyed.dxf")
    features = "".join(f"h{n} = {{ circle = {list(map(float, each))} }}\n" for n, each in enumerate(holes))
    sizes = "".join(entry("diameter", of=f"h{n}", limits="2±0.1") for n in range(4))
    text = f'drawing = "keyed.dxf"\n[features]\n{features}{sizes}' + entry(
        "position", of=["h0", "h1", "h2", "h3"], tolerance_um=100
    )
    x, y, _ = holes[2]
    made = replace(plate, holes=[holes[0], (*holes[1][:2], 1.1), (x * 1.03, y * 1.03, 1), holes[3]]).shape()
    for turn_deg, mirrored in ((77, False), (200, True)):
        (part,) = inspected(laid(made, 0j, turn_deg, mirrored=mirrored), plan=written(tmp_path, text)).parts
        assert (list(failing(part)), values(part)[4]) == (["2", "5"], approx(180, abs=8))


@pytest.mark.slow
def test_a_thread_is_drawn_as_a_cylinder_and_measured_as_a_thread(tmp_path):
    half = [(-7, 2.3, 0), (-6.3, 3, 0), (3, 3, 0), (3, 5, 0), (7, 5, 0)]
    Plate([*((x, -y, 0) for x, y, _ in half), *half[::-1]]).write_dxf(tmp_path / "screw.dxf")
    text = 'drawing = "screw.dxf"\n[features]\nthread = { thread = [-7, 0, 3, 0] }\n' + entry(
        "thread", of="thread", spec="M6-6g"
    )
    for pitch_diameter_mm, verdict in ((5.27, "conforming"), (5.1, "nonconforming")):
        screw = headed(
            Thread(pitch_diameter_mm=pitch_diameter_mm, over=0.31, under=0.31, turn_deg=25, end_mm=-7), 3, 10, 4
        )
        picture = photograph(screw, replace(CAMERA, pixel_um=20, size_px=(950, 850)))
        record = roundscan.inspect(picture, plan=written(tmp_path, text), pixel_size_um=20, tone="linear")
        assert (record.verdict, values(record.parts[0])) == (verdict, approx([pitch_diameter_mm], abs=0.01)), (
            record.all_messages
        )


@pytest.mark.slow
def test_each_interval_holds_on_random_parts_at_random_poses(tmp_path):
    """The scale and the edges are off by as much as the budget assumes."""
    random, shares = np.random.default_rng(3), []
    for seed in range(24):
        (plate := random_plate(random)).write_dxf(tmp_path / f"{seed}.dxf")
        (_, _, _), (length, _, _), (_, low, _), (left, height, _), (across, _, _), (_, down, _) = plate.corners
        holes = [tuple(each + random.normal(0, 0.02, 3)) for each in plate.holes]
        features = {
            "a": ("circle", plate.holes[0]),
            "b": ("circle", plate.holes[1]),
            "r": ("circle", (left, low, height - low)),
        }
        lines = {
            "base": (0, 0, length, 0),
            "back": (0, 0, 0, down),
            "end": (length, 0, length, low),
            "c": (0, down, across, height),
        }
        features |= {name: ("line", figures) for name, figures in lines.items()}
        angle_deg = np.degrees(np.arctan2(height - down, across))
        wanted = [
            (entry("diameter", of="a", limits="1..9"), 2 * holes[0][2]),
            (entry("radius", of="r", limits="1..9"), height - low),
            (entry("distance", of=["a", "b"], limits="1..30"), np.hypot(*np.subtract(holes[0], holes[1])[:2])),
            (entry("distance", of=["base", "b"], limits="1..30"), holes[1][1]),
            (entry("distance", of=["back", "end"], limits="1..30"), length),
            (entry("angle", of=["base", "c"], limits="1..89"), angle_deg),
            (
                entry("position", of="b", datums=["base", "back"], tolerance_um=500),
                2000 * np.hypot(*np.subtract(holes[1], plate.holes[1])[:2]),
            ),
            (entry("profile", datums=["base", "back"], tolerance_um=500), 0),
            (entry("roundness", of="a", tolerance_um=500), 0),
        ]
        text = "".join(
            f"{name} = {{ {shape} = {list(map(float, figures))} }}\n" for name, (shape, figures) in features.items()
        )
        plan = written(tmp_path, f'drawing = "{seed}.dxf"\n[features]\n{text}' + "".join(each for each, _ in wanted))
        camera = replace(CAMERA, pixel_um=45, blur_px=random.uniform(0.8, 1.6), noise=random.uniform(1, 4), seed=seed)
        growth_mm = random.uniform(-0.25, 0.25) * camera.blur_px * 0.045
        shape = replace(plate, holes=holes).shape().buffer(growth_mm, join_style="mitre")
        shape = affinity.scale(shape, *[1 + random.uniform(-0.001, 0.001)] * 2)
        pose = complex(*random.uniform(-1, 1, 2)), random.uniform(0, 360)
        (part,) = inspected(laid(shape, *pose, mirrored=bool(seed % 2)), plan=plan, camera=camera).parts
        shares.append(
            [
                abs(row.value - true) / row.uncertainty
                for row, (_, true) in zip(part.characteristics, wanted, strict=True)
            ]
        )
    print(np.mean(np.less(shares, 1)), np.mean(np.less(shares, 1), 0).round(2), np.median(shares, 0).round(2))
    assert np.mean(np.less(shares, 1)) >= 0.95 and np.mean(np.less(shares, 1), 0).min() >= 0.85
    assert np.median(shares) > 0.2, "the intervals are needlessly wide"
