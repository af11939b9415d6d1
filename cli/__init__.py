"""The command line. Commands import what they need when they run, so that --help is quick."""

import click

from . import building, exploring, querying, serving
from .failures import Commands


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="tilecube")
def main() -> None:
    """Brush linked charts over tables of any size."""


for module in (exploring, serving, building, querying):
    for command in module.COMMANDS:
        main.add_command(command)
