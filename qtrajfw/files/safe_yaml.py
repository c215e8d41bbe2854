"""YAML as plain data, with no tags and no aliases that expand without bound."""

from typing import Any

import yaml

from qtrajfw.errors import InputError
from qtrajfw.files.limits import require_size


def parse_yaml(source: str, text: str, several: bool = False) -> Any:
    """With `several`, a list of the documents."""
    require_size(source, len(text), "yaml")
    try:
        data = list(yaml.safe_load_all(text)) if several else yaml.safe_load(text)
        require_size(f"{source}, with its aliases written out,", _size(data, {}), "yaml")
    except InputError:
        raise
    except (yaml.YAMLError, RecursionError, ValueError) as error:
        mark = getattr(error, "problem_mark", None)
        where = f"{source}, line {mark.line + 1}" if mark else source
        raise InputError(f"{where}: not valid YAML: {getattr(error, 'problem', error)}") from None
    return data


def require_unique_keys(source: str, text: str) -> None:
    """Of valid YAML. It would keep the last of two equal keys, and say nothing."""
    pending, visited = [yaml.compose(text, yaml.SafeLoader)], set()
    while pending:
        if isinstance(node := pending.pop(), yaml.MappingNode) and node not in visited:
            visited.add(node)
            keys = [key.value for key, _ in node.value]
            for number, (key, value) in enumerate(node.value):
                if key.value in keys[:number]:
                    line = key.start_mark.line + 1
                    raise InputError(f"{source}, line {line}: {key.value} is given twice")
                pending.append(value)


def _size(data: Any, known: dict[int, int]) -> int:
    if id(data) not in known:
        inside = data.values() if isinstance(data, dict) else data if isinstance(data, list) else ()
        known[id(data)] = 1 + sum(_size(item, known) for item in inside)
    return known[id(data)]
