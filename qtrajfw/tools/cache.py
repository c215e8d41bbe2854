from argparse import ArgumentParser, Namespace

from qtrajfw.files.cache import cache_files, cache_folder


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--clear", action="store_true", help="delete the trained models")


def run(arguments: Namespace) -> None:
    files = cache_files()
    if arguments.clear:
        for file in files:
            file.unlink(missing_ok=True)
    verb = "Cleared" if arguments.clear else "There are"
    print(f"{verb} {sum(files.values()) / 1e6:.1f} MB in {cache_folder()}")
