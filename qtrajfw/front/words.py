"""Lists of names, as a study takes them."""

from collections.abc import Sequence
from os import PathLike

from qtrajfw.errors import InputError

Words = str | PathLike[str] | Sequence[str | PathLike[str]] | None


def words_of(key: str, given: Words) -> list[str] | None:
    if given is None:
        return None
    words = given.split(",") if isinstance(given, str) else given
    words = [words] if isinstance(words, PathLike) else words
    if not (isinstance(words, list | tuple) and words):
        raise InputError(f"a study's {key} are lists of names, and got {given!r}")
    return [str(word).strip() for word in words]
