from argparse import ArgumentParser, Namespace

from qtrajfw import registry, terminal
from qtrajfw.errors import InputError
from qtrajfw.hooks import KINDS


def add_arguments(parser: ArgumentParser) -> None:
    """It takes none."""


def run(arguments: Namespace) -> None:
    catalogue = registry.catalogue()
    options = sorted(catalogue.options, key=lambda option: list(KINDS).index(option.kind))
    rows = [[o.kind, o.name, f"{o.package} {o.version}", o.description] for o in options]
    terminal.print_table([["kind", "name", "package", "description"], *rows])
    for failure in catalogue.failures:
        print(f"\nFAILED TO LOAD: {failure}")
    clashes: dict[str, None] = {}
    for option in options:
        try:
            registry.find(option.kind, option.name)
        except InputError as clash:
            clashes[str(clash)] = None
    if clashes:
        raise InputError("\n".join(clashes))
