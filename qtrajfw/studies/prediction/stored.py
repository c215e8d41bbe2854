"""A prediction's directory, as far as an export reads it."""

import json
from pathlib import Path

from qtrajfw.errors import InputError
from qtrajfw.figures.caption import Caption
from qtrajfw.figures.catalogue import Figures
from qtrajfw.figures.observables import Curve, Tables
from qtrajfw.figures.panels import POSTERIOR
from qtrajfw.files.atomic import write_text
from qtrajfw.files.formats import require_version

DESCRIPTION_FILE = "prediction.json"
_VERSION = 1


def median_curve(tables: Tables) -> Curve:
    return Curve("median", tables, POSTERIOR)


def write_description(directory: Path, figures: Figures, tables: Tables) -> Path:
    """It has the tables once more, unrounded."""
    about = {"caption": figures.caption._asdict(), "has_events": figures.has_events}
    text = json.dumps({"version": _VERSION, **about, "tables": tables})
    return write_text(directory / DESCRIPTION_FILE, text)


def stored_prediction(directory: Path) -> Figures:
    file = directory / DESCRIPTION_FILE
    try:
        stored = json.loads(file.read_bytes())
        require_version(file, stored["version"], _VERSION)
        curve, caption = median_curve(stored["tables"]), Caption.from_json(stored["caption"])
        return Figures([curve], caption, has_events=stored["has_events"])
    except (json.JSONDecodeError, UnicodeError, TypeError, KeyError):
        raise InputError(f"{file} is damaged: repeat the prediction") from None
