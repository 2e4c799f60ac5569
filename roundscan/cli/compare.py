"""compare."""

import sys
from pathlib import Path

import click

from .options import PATH, StrictCommand, json_option, protect
from .terminal import exit_code, print_block, print_json, print_messages, say


@click.command(cls=StrictCommand)
@click.argument("first", metavar="RECORD", type=PATH)
@click.argument("second", metavar="RECORD", type=PATH)
@json_option
@click.option("--plot", type=PATH, metavar="FILE", help="Draw both and their difference: .png, .svg, .jpg or .pdf.")
@click.option("--first-result", type=click.IntRange(1), metavar="N", help="Which of the first record's results.")
@click.option("--second-result", type=click.IntRange(1), metavar="N", help="Which of the second record's results.")
def compare(first: Path, second: Path, as_json: bool, plot: Path | None, **numbers: int | None) -> None:
    """Lay two records of one part on each other.

    Finds the turn that lays the first on the second, and gives the second less the first, with size and
    centring taken out. A record of a batch counts with its corrections.
    """
    from ..api import documents
    from ..batch.running.staleness import corrected_record
    from ..files.disk import write_atomically
    from ..report.comparison import comparison_block
    from ..report.documents import FIGURES, check_suffix

    protect([first, second], plot)
    suffix = plot and check_suffix(plot, (*FIGURES, ".pdf"))
    comparison = documents.compare(corrected_record(first) or first, corrected_record(second) or second, **numbers)
    if as_json:
        print_json(comparison.model_dump(mode="json"))
    else:
        print_block(comparison_block(comparison))
        say()
        print_messages(comparison.messages)
    if plot and suffix:
        from ..report.figures.drawing import saved

        write_atomically(plot, saved(documents.plot(comparison), suffix))
    sys.exit(exit_code(comparison.status, None))
