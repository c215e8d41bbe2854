"""BibTeX entries, from arXiv's identifiers or from their own text."""

import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import NamedTuple

from qtrajfw.errors import InputError
from qtrajfw.files.atomic import write_text

_KNOWN = Path(__file__).with_name("references.bib")
_ARXIV = re.compile(
    r"(?:arxiv: ?|(?:https?://)?arxiv\.org/abs/)?(\d{4}\.\d{4,5}|[a-z-]+/\d{7})(?:v\d+)?",
    re.IGNORECASE,
)
_DOI = re.compile(r"(?:doi: ?|(?:https?://)?doi\.org/)?(10\.\d{4,9}/[\w./()-]+)", re.IGNORECASE)
_ENTRY = re.compile(r"@\w+\s*\{\s*([^\s,{}]+)\s*,.*\}", re.DOTALL)
_ESCAPES = str.maketrans(
    {sign: f"\\{sign}" for sign in "#$%&_"}
    | {"\\": r"\textbackslash{}", "{": r"\textbraceleft{}", "}": r"\textbraceright{}"}
    | {"~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
)


class Citation(NamedTuple):
    """An `entry`, and what it was used for. The entry is empty if the source is not known."""

    use: str
    entry: str


def entry_of(source: object, owner: str) -> str:
    """From an arXiv identifier, a DOI or a whole entry, which a plugin gives."""
    text = str(source).strip()
    if _ENTRY.fullmatch(text) and text.count("{") == text.count("}"):
        return text
    if entry := _identified(text):
        return entry
    raise InputError(
        f"the citations of {owner} must be arXiv identifiers, DOIs or whole BibTeX entries, and "
        f"one is {text[:60]!r}"
    )


def sources_of(component: object, owner: str) -> list[str]:
    """Its `citations`. A bad one is refused here, before the work."""
    given = getattr(component, "citations", ())
    sources = list(map(str, given)) if isinstance(given, list | tuple) else [str(given)]
    for source in sources:
        entry_of(source, owner)
    return sources


def entry_of_data(reference: str, experiment: str) -> str:
    """From what a file of measurements says, which may be any text."""
    reference = " ".join(reference.split())
    key = re.sub(r"[^A-Za-z0-9.]+", "-", f"{experiment} {reference}").strip("-")
    owner = {"collaboration": _escaped(experiment)} if experiment else {}
    return _identified(reference, **owner) or _entry(key, **owner, note=_escaped(reference))


def write_bibtex(path: Path, citations: Iterable[Citation]) -> Path:
    """Each entry once, below a comment with its uses."""
    entries: dict[str, str] = {}
    uses: dict[str, dict[str, None]] = {}
    for use, entry in citations:
        key = found[1] if (found := _ENTRY.fullmatch(entry)) else use
        entries.setdefault(key, entry)
        # BibTeX knows no comment sign: an @ would begin an entry.
        uses.setdefault(key, {})[" ".join(use.replace("@", " at ").split())] = None
    blocks = (f"% {'; '.join(uses[key])}\n{entry}".strip() for key, entry in entries.items())
    return write_text(path, "\n\n".join(blocks) + "\n")


def _identified(text: str, **fields: str) -> str:
    if arxiv := _ARXIV.fullmatch(text):
        key, link = f"arXiv:{arxiv[1]}", f"https://arxiv.org/abs/{arxiv[1]}"
        bare = _entry(key, **fields, eprint=arxiv[1], archivePrefix="arXiv", url=link)
        return _known().get(key, bare)
    if doi := _DOI.fullmatch(text):
        key = "doi:" + re.sub("[()]", "-", doi[1])
        return _known().get(key, _entry(key, **fields, doi=doi[1]))
    return ""


def _entry(key: str, **fields: str) -> str:
    """The field `key` sorts an entry that has no author."""
    lines = (f"  {name} = {{{text}}},\n" for name, text in (fields | {"key": key}).items())
    return f"@misc{{{key},\n{''.join(lines)}}}"


def _escaped(text: str) -> str:
    return " ".join(text.split()).translate(_ESCAPES)


@cache
def _known() -> dict[str, str]:
    blocks = map(_ENTRY.fullmatch, _KNOWN.read_text(encoding="utf-8").strip().split("\n\n"))
    return {found[1]: found[0] for found in blocks if found}
