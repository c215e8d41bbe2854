"""What every option tells of itself, so that stored work is reused only when it still holds."""

import dataclasses
import os
from abc import ABC
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import ClassVar


class Component(ABC):  # noqa: B024  (each interface adds its abstract methods)
    """The base of the interfaces. `settings_without_effect` change no number of a result.

    `citations` go into the references.bib of each run that uses it. Each is an arXiv identifier, a
    DOI or a whole BibTeX entry.
    """

    settings_without_effect: ClassVar[tuple[str, ...]] = ()
    citations: ClassVar[Sequence[str]] = ()

    def input_files(self) -> Mapping[str, Sequence[str | Path]]:
        """The files and folders that it reads, under the name of the setting that leads to them,
        or any other name. If a class does not define this, each of its own settings counts that
        names an existing file or folder."""
        return {}


def inputs_of(component: Component) -> dict[str, list[Path]]:
    """Those that exist. The component's own error tells of one that does not."""
    declaring = next(cls for cls in type(component).__mro__ if "input_files" in vars(cls))
    names = _settings(type(component)) or list(getattr(component, "__dict__", ()))
    undeclared = {n: getattr(component, n) for n in names if n not in _settings(declaring)}
    found = {
        name: [Path(one) for one in map(os.path.expanduser, _listed(paths)) if os.path.exists(one)]
        for name, paths in {**undeclared, **component.input_files()}.items()
    }
    return {name: paths for name, paths in found.items() if paths}


def _settings(cls: type) -> list[str]:
    fields = dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ()
    return [field.name for field in fields if field.init]


def _listed(value: object) -> list[str]:
    if isinstance(value, Mapping | list | tuple):
        entries = value.values() if isinstance(value, Mapping) else value
        return [one for entry in entries for one in _listed(entry)]
    return [str(value)] if isinstance(value, str | Path) else []
