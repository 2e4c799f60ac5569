"""Random charts of each kind that an archive holds."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from .charts import ANGLES, BLACK, BLUE, GREEN, GREY, ORANGE, RED, VIOLET, Chart, lobed, notched, spike
from .labels import CAPTIONS, FIELDS, Form

KINDS = (
    "clean", "aged", "copied", "photo", "papers", "rough", "several", "poor", "reference", "interrupted", "figure",
    "good", "flat", "wide", "written",
)  # fmt: skip


def random_chart(kind: str, seed: int) -> Chart:
    random = np.random.default_rng([seed, KINDS.index(kind)])

    def pick(*choices: object) -> object:
        return choices[random.integers(len(choices))]

    def trace(mean_mm: float, size_mm: float) -> np.ndarray:
        waves = {n: (abs(random.normal()) * 0.25 * size_mm / n, random.uniform(0, 360)) for n in range(2, 40)}
        waves[1] = (random.uniform(0, 0.7) * size_mm, random.uniform(0, 360))
        waves[int(pick(2, 3, 3, 5, 7, 12, 17))] = (random.uniform(0.3, 0.9) * size_mm, random.uniform(0, 360))
        return lobed(mean_mm, waves)

    division, width = pick(2.0, 2.0, 2.54, 2.5), random.uniform(34, 46)
    chart = Chart(
        inks=[pick(BLUE, BLACK, RED, VIOLET)],
        pen_mm=random.uniform(0.25, 0.55),
        division_mm=division,
        inner_mm=random.uniform(19, 30),
        rings=round(width / division) + 1,
        spokes=pick(12, 24, 36, 72),
        grid_colour=pick(GREEN, ORANGE, GREY, (215, 100, 120)),
        grid_mm=random.uniform(0.09, 0.17),
        table=pick((238, 238, 238), (25, 25, 25)),
        dpi=pick(200, 240, 300, 300),
        turn_deg=random.uniform(0, 360),
        seed=seed,
    )
    middle = (chart.inner_mm + chart.outer_mm) / 2 + random.uniform(-3, 3)
    chart = replace(chart, traces=[trace(middle, pick(0.6, 2, 3.5, 4.5))])
    handled = {
        "notes": pick(0, 0, 1, 3),
        "tail_deg": pick(None, random.uniform(0, 360)),
        "gaps_deg": [(random.uniform(0, 360), random.uniform(0.5, 3)) for _ in range(pick(0, 1, 4))],
    }
    aged = handled | {
        "paper": (232, 215, 170), "stains": pick(1, 4), "folds": pick(0, 1, 2), "stamps": pick(0, 1),
        "fade": random.uniform(0, 0.6), "pencil": pick(False, False, True), "shrink": random.uniform(0, 0.015),
        "cockle_mm": pick(0, 0.04, 0.08), "overlap_deg": pick(0, 0, 8),
    }  # fmt: skip
    if kind == "aged":
        return replace(chart, **aged)
    if kind == "copied":
        copy = pick("photocopy", "fax", "negative")
        return replace(chart, **handled, copy=copy, table=(245, 245, 245), dpi=300, inks=[BLACK], pencil=seed % 5 == 0)
    if kind == "photo":
        view = {"tilt_deg": random.uniform(5, 35), "shadow": 0.45, "blur_px": random.uniform(0.7, 1.2), "noise": 4}
        return replace(chart, **pick(aged, handled), **view, table=(95, 65, 40))
    if kind == "papers":
        to_centre = {"inner_mm": 5.0, "division_mm": 5.0, "rings": 14, "grid_colour": (215, 215, 215)}
        paper = pick(
            {"grid": "dashed"}, {"grid": "ticks", "spokes": pick(12, 24)}, {"grid": "none", "table": (25, 25, 25)},
            {"swing_rad": random.uniform(-0.5, 0.5)}, {"ring_labels": True}, to_centre,
            {"division_mm": 1.0, "rings": 41, "dpi": 300},
        )  # fmt: skip
        return replace(chart, **paper)
    if kind == "rough":
        fine = lobed(0, {n: (random.uniform(0, 2.5) / n, random.uniform(0, 360)) for n in range(40, 260)})
        sharp = spike(random.uniform(0, 360), random.uniform(2, 7) * pick(-1, 1), random.uniform(0.4, 2))
        return replace(chart, traces=[trace(middle, 2) + fine + sharp], dpi=pick(300, 400))
    if kind == "several":
        if seed % 2:
            return replace(chart, traces=[trace(middle, 3), trace(middle + 1, 3)], inks=[BLACK, pick(BLUE, RED)])
        return replace(chart, traces=[trace(middle + step, 1.5) for step in (-9, 0, 9)])
    if kind == "reference":
        return replace(chart, traces=[trace(middle, pick(2, 3.5))], references=pick("mean", "zone"))
    if kind == "interrupted":
        first = random.uniform(0, 360)
        keyway = first, (first + random.uniform(6, 30)) % 360
        return replace(chart, traces=[notched(chart.traces[0], *keyway, chart.inner_mm)], keyway_deg=keyway)
    if kind == "figure":
        return replace(chart, dpi=25.4 * random.uniform(420, 600) / (2 * chart.outer_mm + 14), blur_px=0.4)
    if kind in ("good", "flat"):
        ring_mm = chart.inner_mm + division * (chart.rings // 2 + pick(-2, -1, 0, 1, 2))
        good = trace(ring_mm + pick(0, 0.1, -0.2, 0.8), pick(0.1, 0.2, 0.4))
        off_flat = (np.degrees(ANGLES) - random.uniform(0, 360)) % 360 - 180
        flat = np.clip(1 - (off_flat / random.uniform(4, 12)) ** 2, 0, 1) * random.uniform(1.5, 7)
        copy = pick({}, {}, {"copy": "photocopy", "inks": [BLACK], "table": (245, 245, 245)})
        return replace(chart, traces=[good - flat if kind == "flat" else good], **copy)
    if kind == "wide":
        wide_mm = pick(4.0, 5.0, 8.0, 10.0)
        return replace(chart, **pick({}, aged), division_mm=wide_mm, rings=round(width / wide_mm) + 1)
    if kind == "written":
        return replace(chart, written_deg=[random.uniform(0, 360) for _ in range(pick(1, 2))])
    if kind == "poor":
        gaps = [(random.uniform(0, 360), random.uniform(2, 25)) for _ in range(pick(0, 1, 3))]
        worse = {"gaps_deg": gaps, "notes": pick(2, 6), "fade": 0.8, "dpi": pick(100, 150, 200), "noise": 6}
        return replace(chart, **aged | worse)
    return chart


def labelled_chart(
    seed: int, hands: Sequence[str] = ("DejaVu Sans:italic", "DejaVu Serif:italic")
) -> tuple[Chart, dict]:
    """Return a chart with a random form, and the true values of its label. `hands` are the fonts for handwriting."""
    random = np.random.default_rng([seed, len(KINDS)])

    def pick(*choices: object) -> object:
        return choices[random.integers(len(choices))]

    day = date(1965, 1, 1) + timedelta(int(random.integers(12_000)))
    choices = pick(("1000", "2000", "5000", "10000"), ("500", "1000", "2000", "4000"))
    magnification, upr = pick(*choices[1:]), pick(50, 150, 450, 500)
    true = {
        "part": pick("{}/{}", "K-{}{}", "{}-{}", "AB{}-{}").format(random.integers(100, 999), random.integers(10, 99)),
        "date": day.isoformat(),
        "magnification": float(magnification),
        "reading_mm": round(random.uniform(8, 90), pick(3, 4)),
        "upr": upr,
    }
    manner = ("typed", "handwritten", "ticked")[seed % 3]
    form = Form(
        part=true["part"],
        date=day.strftime(pick("%d.%m.%Y", "%d %b %Y", "%Y-%m-%d", "%d.%m.%y", "%b %d, %Y")),
        reading=f"{true['reading_mm']:.4f}".replace(".", pick(".", ",")),
        magnification=magnification if manner == "ticked" else pick("x{}", "{}x", "{}").format(magnification),
        filter=pick("1-{}", "2-{}").format(upr),
        language=pick(*CAPTIONS),
        order=pick(FIELDS, ("date", "part", "filter", "magnification", "reading")),
        choices=choices if manner == "ticked" else (),
        boxes_after=pick(False, False, True),
        captions_above=pick(False, False, False, True),
        font=pick("DejaVu Sans Mono", "DejaVu Serif") if manner == "typed" else pick(*hands),
        jitter=0 if manner == "typed" else 0.05,
    )
    chart = random_chart(pick("clean", "aged"), seed)
    return replace(chart, form=form, inner_mm=27, traces=[lobed(44, {2: (2, 30), 5: (1, 0)})]), true
