"""Passwords and tokens in addresses. Configs, names and messages hold *** in their place.

The real addresses stay in the environment, which a sweep's jobs inherit and no file keeps.
"""

import json
import os
import re
from collections.abc import Callable, Mapping
from typing import Any

MASK = "***"
_VARIABLE = "QTRAJFW_HIDDEN_ADDRESSES"
# A password may hold any character. Without a scheme, only a host and a port tell an address.
_USER = r"(?<=://)(?!/)(?:(?!://){any})+(?=@)|(?<![^\s='\",])[\w.-]+:(?!//)\S+(?=@[\w.-]+:\d)"
_PARAMETER = (
    r"[?&;][\w.-]*(?:token|password|passwd|pwd|secret|signature|sig|key|credentials?|auth)\\?=)"
    r"[^&;\s'\"]+"
)
_IN_VALUE, _IN_PROSE = (
    re.compile(rf"{_USER.replace('{any}', one)}|({_PARAMETER}", re.IGNORECASE)
    for one in (".", r"\S")
)


def masked(value: str) -> str:
    """One setting, or one override."""
    return _IN_VALUE.sub(lambda found: (found[1] or "") + MASK, value)


def masked_prose(text: str) -> str:
    for address, real in _hidden().items():
        text = text.replace(real, address)
    return _IN_PROSE.sub(lambda found: (found[1] or "") + MASK, text)


def hidden(values: Any) -> Any:
    """A part of a config, masked so that `revealed` can undo it."""

    def hide(value: str) -> str:
        if (address := masked(value)) != value:
            os.environ[_VARIABLE] = json.dumps(_hidden() | {address: value})
        return address

    return _for_each_text(values, hide)


def revealed(values: Any, if_lost: Callable[[str], object]) -> Any:
    """An address from a stored config comes back without its credentials."""

    def reveal(address: str) -> str:
        if f"{MASK}@" not in address and f"={MASK}" not in address:
            return address
        given = (
            one for one in os.environ.values() if "://" in one and masked(one) == address != one
        )
        if real := _hidden().get(address) or next(given, None):
            return real
        if_lost(address)
        return address.replace(f"{MASK}@", "")

    return _for_each_text(values, reveal)


def _hidden() -> dict[str, str]:
    return json.loads(os.environ.get(_VARIABLE, "{}"))


def _for_each_text(values: Any, change: Callable[[str], str]) -> Any:
    if isinstance(values, Mapping):
        return {key: _for_each_text(one, change) for key, one in values.items()}
    if isinstance(values, list):
        return [_for_each_text(one, change) for one in values]
    return change(values) if isinstance(values, str) else values
