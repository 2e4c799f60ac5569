"""The command line. Numerical and image libraries are imported only inside the commands."""

import codecs
import io
import sys

import click

from ..models.errors import RoundscanError, unexpected
from ..version import __version__
from .batch import batch
from .calc import calc
from .calibrate import calibrate
from .compare import compare
from .documents import report, review
from .measure import chart, inspect, profile, round_, thread
from .options import verbose_option
from .plan import plan

STAND_INS = {"µ": "u", "μ": "u", "×": "x", "±": "+/-", "°": " deg", "–": "-", "−": "-", "…": "...", "·": "*", "⌀": "D"}
STAND_INS |= {"“": '"', "”": '"', "²": "2", "₂": "2", "₁": "1"}


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="roundscan")
def cli() -> None:
    """Measure round parts and threads from scanned roundness charts and projector images.

    \b
      roundscan chart pin.jpg --magnification 4000 --reading 21.9885
      roundscan thread bolt.png --pixel-size 12.5 --spec M10x1.5-6g
      roundscan inspect tray.jpg --plan bracket.toml --pixel-size 40
      roundscan batch scans --manifest logbook.xlsx --out results
      roundscan review results

    Exit codes: 0 ok, 1 failed, 2 bad usage, 3 needs review or undecided, 4 outside a tolerance.
    """


for command in (chart, profile, round_, thread, inspect, compare, plan, calibrate, batch, report, review):
    cli.add_command(verbose_option(command))
cli.add_command(calc)


def _nearest_letters(error: UnicodeError) -> tuple[str, int]:
    """For a console whose code page lacks a sign. A question mark in place of µ would change a figure's meaning."""
    assert isinstance(error, UnicodeEncodeError)
    return "".join(STAND_INS.get(letter, "?") for letter in error.object[error.start : error.end]), error.end


def main() -> None:
    codecs.register_error("roundscan", _nearest_letters)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows pipe may have no µ or Cyrillic
            stream.reconfigure(errors="roundscan")
    try:
        cli(prog_name="roundscan", windows_expand_args=False)
    except RoundscanError as error:
        click.echo(f"Error: {error}", err=True)
        sys.exit(error.exit_code)
    except MemoryError as error:
        click.echo(f"Error: {unexpected(error)}", err=True)
        sys.exit(RoundscanError.exit_code)
