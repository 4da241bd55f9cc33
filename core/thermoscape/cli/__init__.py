"""The ``thermoscape`` command. Commands import the numerics only when they run, so help is instant.

Each method's commands are in the file of its name, beside ``convert``, ``validate``, ``plot`` and ``serve``. A command
declares its ``options``, checks its ``outputs``, finds its ``places``, and reports on the ``terminal``.
"""

import click

from thermoscape._version import __version__
from thermoscape.cli.areal import krige
from thermoscape.cli.convert import convert, download
from thermoscape.cli.generator import fit, indices, simulate
from thermoscape.cli.homogenisation import homogenise
from thermoscape.cli.imputation import impute, observation_hour
from thermoscape.cli.infill import infill
from thermoscape.cli.interpolation import interpolate
from thermoscape.cli.plot import plot
from thermoscape.cli.reconstruction import reconstruct
from thermoscape.cli.serve import serve
from thermoscape.cli.terminal import Commands
from thermoscape.cli.validate import validate

__all__ = ["main"]


@click.group(
    cls=Commands,
    commands=[
        serve,
        convert,
        download,
        reconstruct,
        fit,
        simulate,
        indices,
        impute,
        observation_hour,
        homogenise,
        infill,
        krige,
        interpolate,
        validate,
        plot,
    ],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__)
def main() -> None:
    """Statistical methods for weather-station networks.

    DATA is a file, folder or archive in any format that convert reads, or example:NAME.
    """
