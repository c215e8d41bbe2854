"""Digests of packages, with the data that they ship."""

import ast
import site
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from importlib.metadata import distribution
from importlib.util import find_spec
from pathlib import Path

from qtrajfw.identity.digests import digest_of_named, files_in

OURS = "qtrajfw"  # the distribution of the core and the built-in plugins


@cache
def own_code() -> str:
    return code_digest(_own_packages())


@cache
def _own_packages() -> frozenset[str]:
    plugins = distribution(OURS).entry_points.select(group="qtrajfw")
    return frozenset({"qtrajfw", *(entry.module for entry in plugins)})


def code_digest(packages: Iterable[str]) -> str:
    """Of these top-level packages or modules, as they are on the disk."""
    return digest_of_named(pair for name in sorted(set(packages)) for pair in _files(name))


def packages_behind(classes: Iterable[type], plugin: str) -> set[str]:
    """Those of these classes with their bases, all of the `plugin` distribution's, and whatever
    they import that is not installed."""
    own = distribution(plugin)
    waiting = {package_of(base.__module__) for cls in classes for base in cls.__mro__}
    waiting |= {package_of(entry.module) for entry in own.entry_points.select(group="qtrajfw")}
    waiting |= {file.parts[0].removesuffix(".py") for file in own.files or () if file.match("*.py")}
    found, skipped = set[str](), {*_own_packages(), *sys.stdlib_module_names, "__main__"}
    while new := set(filter(str.isidentifier, waiting - skipped - found)):
        found |= new
        imported = {name for one in new for _, file in _files(one) for name in _imports(file)}
        waiting = {name for name in imported - skipped if not _are_installed(_places(name))}
    return found


def package_of(module: str) -> str:
    return module.partition(".")[0]


def is_installed(module: str) -> bool:
    """Whether it is part of Python, or lies among its packages."""
    file = getattr(sys.modules.get(module), "__file__", None)
    return file is None or _are_installed([Path(file)])


def _are_installed(paths: Iterable[Path]) -> bool:
    return all(any(map(path.resolve().is_relative_to, _installed_folders())) for path in paths)


@cache
def _installed_folders() -> list[Path]:
    folders = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    return [Path(folder).resolve() for folder in folders]


def _imports(file: Path) -> Iterator[str]:
    with suppress(SyntaxError, ValueError):  # Python cannot import such a file either
        for node in ast.walk(ast.parse(file.read_bytes() if file.suffix == ".py" else "")):
            if isinstance(node, ast.Import):
                yield from (package_of(alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
                yield package_of(node.module)


def _places(package: str) -> list[Path]:
    """Its folders, or the file of a lone module."""
    with suppress(ValueError):  # a module that was made in memory
        if spec := find_spec(package):
            return list(map(Path, spec.submodule_search_locations or filter(None, [spec.origin])))
    return []


def _files(package: str) -> list[tuple[str, Path]]:
    return [
        (f"{package}/{name}", file)
        for place in _places(package)
        for name, file in ([("", place)] if place.is_file() else files_in(place))
        if not any(part.startswith((".", "__pycache__")) for part in name.split("/"))
    ]
