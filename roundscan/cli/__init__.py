"""The command line. Numerical and image libraries are imported only inside the commands."""

import io
import sys

import click

from ..models.errors import RoundscanError
from ..version import __version__
from .batch import batch
from .calc import calc
from .calibrate import calibrate
from .documents import report, review
from .measure import chart, profile, round_, thread


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="roundscan")
def cli() -> None:
    """Measure round parts and threads from scanned roundness charts and projector images.

    \b
      roundscan chart pin.jpg --magnification 4000 --reading 21.9885
      roundscan thread bolt.png --pixel-size 12.5 --spec M10x1.5-6g
      roundscan batch scans --manifest logbook.xlsx --out results
      roundscan review results

    Exit codes: 0 ok, 1 failed, 2 bad usage, 3 needs review or undecided, 4 outside a tolerance.
    """


for command in (chart, profile, round_, thread, calibrate, batch, report, review, calc):
    cli.add_command(command)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows pipe may have no µ or Cyrillic
            stream.reconfigure(errors="replace")
    try:
        cli(prog_name="roundscan", windows_expand_args=False)
    except RoundscanError as error:
        click.echo(f"Error: {error}", err=True)
        sys.exit(error.exit_code)
