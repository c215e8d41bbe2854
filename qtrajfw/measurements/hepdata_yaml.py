"""HEPData's submission format."""

from typing import Any

from qtrajfw.errors import InputError
from qtrajfw.files.safe_yaml import parse_yaml
from qtrajfw.measurements.hepdata import Block, Entry


def yaml_blocks(source: str, text: str) -> list[Block]:
    table = parse_yaml(source, text)
    try:
        independent = table["independent_variables"]
        if not independent or not table["dependent_variables"]:
            raise InputError(f"{source}: the table has no variables")
        return [_block(source, independent, variable) for variable in table["dependent_variables"]]
    except KeyError as error:
        raise InputError(f"{source}: HEPData's key {error} is missing") from None
    except (TypeError, AttributeError):
        raise InputError(f"{source} is not laid out as a HEPData table") from None


def _block(source: str, independent: list[Any], variable: Any) -> Block:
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
    qualifiers = {_title(one): str(one["value"]) for one in variable.get("qualifiers") or []}
    return Block(
        source, [_title(other["header"]) for other in independent], name, qualifiers, "", entries
    )


def _title(header: Any) -> str:
    return f"{header['name']} [{header['units']}]" if header.get("units") else str(header["name"])


def _text(mapping: Any, key: str) -> str:
    return str(mapping.get(key, ""))


def _error(error: Any) -> tuple[str, str, str]:
    if "symerror" in error:
        return _text(error, "label"), str(error["symerror"]), str(error["symerror"])
    return _text(error, "label"), str(error["asymerror"]["plus"]), str(error["asymerror"]["minus"])
