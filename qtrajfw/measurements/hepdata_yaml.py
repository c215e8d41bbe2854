"""HEPData's submission format."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from qtrajfw.errors import InputError
from qtrajfw.files.safe_yaml import parse_yaml
from qtrajfw.files.text import read_text
from qtrajfw.measurements.block import Block, Context, Entry

_SUBMISSION = "submission.yaml"  # has the description and the keywords of the tables beside it


def yaml_blocks(path: Path, text: str) -> list[Block]:
    try:
        documents = _documents(path, text)
        tables = [one for one in documents if "dependent_variables" in one]
        if not tables and (files := [one["data_file"] for one in documents if "data_file" in one]):
            raise InputError(f"{path} only lists tables: give one of them, such as {files[0]}")
        return [block for table in tables or documents[:1] for block in _blocks(path, table)]
    except KeyError as error:
        raise InputError(f"{path}: HEPData's key {error} is missing") from None
    except (TypeError, AttributeError):
        raise InputError(f"{path} is not laid out as a HEPData table") from None


def _documents(path: Path, text: str) -> list[Any]:
    return [one for one in parse_yaml(str(path), text, several=True) if one]


def _blocks(path: Path, table: Any) -> Iterator[Block]:
    if not table["independent_variables"] or not table["dependent_variables"]:
        raise InputError(f"{path}: the table has no variables")
    if "keywords" not in table and (submission := path.with_name(_SUBMISSION)).is_file():
        listed = _documents(submission, read_text(submission, "yaml"))
        table = next((one for one in listed if one.get("data_file") == path.name), {}) | table
    keywords = {
        str(one["name"]): [str(value) for value in one.get("values") or []]
        for one in table.get("keywords") or []
    }
    context = Context(_text(table, "description"), keywords)
    for variable in table["dependent_variables"]:
        yield _block(str(path), table["independent_variables"], variable, context)


def _block(source: str, independent: list[Any], variable: Any, context: Context) -> Block:
    name = _title(variable["header"])
    if any(len(other["values"]) != len(variable["values"]) for other in independent):
        raise InputError(f"{source}: {name} has not as many values as the independent variables")
    entries = []
    for index, entry in enumerate(variable["values"]):
        bins = [other["values"][index] for other in independent]
        places = [(_text(one, "value"), _text(one, "low"), _text(one, "high")) for one in bins]
        errors = [_error(error) for error in entry.get("errors") or []]
        entries.append(
            Entry(f"{source}, value {index + 1} of {name}", places, str(entry["value"]), errors)
        )
    qualifiers = [(_title(one), str(one["value"])) for one in variable.get("qualifiers") or []]
    headers = [_title(other["header"]) for other in independent]
    return Block(source, headers, name, qualifiers, context, entries)


def _title(header: Any) -> str:
    return f"{header['name']} [{header['units']}]" if header.get("units") else str(header["name"])


def _text(mapping: Any, key: str) -> str:
    return "" if mapping.get(key) is None else str(mapping[key])


def _error(error: Any) -> tuple[str, str, str]:
    if "symerror" in error:
        size = _text(error, "symerror").strip().lstrip("+-")
        return _text(error, "label"), size, f"-{size}"
    sides = error["asymerror"]
    return _text(error, "label"), _text(sides, "plus"), _text(sides, "minus")
