"""calibrate."""

from pathlib import Path

import click

from .options import MM, PATH, StrictCommand, json_option, protect
from .terminal import print_figures, print_json, say


@click.command(cls=StrictCommand)
@click.argument("images", nargs=-1, required=True, type=PATH)
@click.option("--spacing", type=MM, help="From dot to dot, corner to corner or line to line in the first image.")
@click.option("--staggered", is_flag=True, help="The dots are staggered; --spacing is the diagonal to the nearest.")
@click.option("--diameter", type=MM, multiple=True, help="A reference part's mean diameter; once for each part.")
@click.option("--bore-diameter", type=MM, multiple=True, help="Its bore's mean diameter; once for each part.")
@click.option("--base", type=PATH, metavar="FILE", help="An earlier calibration to add to.")
@click.option("--corrections", type=PATH, metavar="FILE", help="The stage micrometer's, from calc scale --out.")
@click.option("--tone", metavar="linear|srgb|GAMMA", help="As for measuring. The calibration keeps it.")
@click.option("--pixel-aspect", metavar="RATIO", help="As for measuring, where it must be given again.")
@click.option("--stage-turn", type=float, metavar="DEG", help="The direction of the picture's x axis on the stage.")
@click.option("--stage-error", type=float, metavar="UM", help="The error limit of the stage's readings.")
@click.option("--plot", type=PATH, metavar="FILE", help="Draw what was found: .png, .svg, .jpg or .pdf.")
@click.option("--out", type=PATH, metavar="FILE", required=True, help="The calibration to write.")
@json_option
def calibrate(
    images: tuple[Path, ...],
    spacing: float | None,
    staggered: bool,
    diameter: tuple[float, ...],
    bore_diameter: tuple[float, ...],
    base: Path | None,
    corrections: Path | None,
    tone: str | None,
    pixel_aspect: str | None,
    stage_turn: float | None,
    stage_error: float | None,
    plot: Path | None,
    out: Path,
    as_json: bool,
) -> None:
    """Calibrate a projector or a microscope.

    A dot grid or a chessboard gives the scale and the lens's distortion, and a stage micrometer the scale.
    Reference parts give the scale, and with two unlike diameters or after a target, the edge offset.

    \b
      roundscan calibrate dots.png --spacing 1 --out lens.json
      roundscan calibrate dots.png pin.png --spacing 1 --diameter 8.002 --out lens.json
    """
    from ..calculators.line_scale import LineScale
    from ..files.disk import load_json, save_json, write_atomically
    from ..files.inputs import input_of
    from ..models.options.settings import Settings
    from ..pipeline.calibration.calibrate import calibrate as make
    from ..pipeline.views.shots import load_calibration
    from ..report.calibration_wording import calibration_facts
    from ..report.documents import FIGURES, check_suffix

    protect([*images, *filter(None, [corrections])], out, plot)
    suffix = plot and check_suffix(plot, (*FIGURES, ".pdf"))
    camera, sightings = make(
        [input_of(image) for image in images],
        spacing_mm=spacing,
        staggered=staggered,
        diameter_mm=diameter,
        bore_diameter_mm=bore_diameter,
        base=load_calibration(base) if base else None,
        corrections=load_json(corrections, LineScale, "line scale") if corrections else None,
        options=Settings().changed({"tone": tone, "pixel_aspect": pixel_aspect}),
    )
    camera = camera.on_stage(stage_turn, stage_error)
    save_json(out, camera, 2)
    if plot and suffix:
        from ..report.figures.calibration import calibration_bytes

        write_atomically(plot, calibration_bytes(camera, sightings, suffix))
    if as_json:
        print_json(camera.model_dump(mode="json"))
        return
    say(f"Wrote {out}")
    print_figures(calibration_facts(camera), False)
