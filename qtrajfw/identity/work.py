"""What a piece of stored work depends on."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from qtrajfw.identity.code import OURS
from qtrajfw.identity.digests import digest

CONTENT = "content "  # begins the entry of an input in `Identity.physics`


@dataclass(frozen=True)
class Identity:
    """`physics` has the settings, with the content of inputs in the place of their names. `code`
    has a digest for us and for each plugin's package; it is empty in an earlier release's work."""

    physics: Mapping[str, Any]
    code: Mapping[str, str] = field(default_factory=dict)

    def __or__(self, physics: Mapping[str, Any]) -> Identity:
        return replace(self, physics={**self.physics, **physics})

    def without(self, *names: str) -> Identity:
        """Without these keys and sections."""
        kept = {k: v for k, v in self.physics.items() if not {k, k.split(".")[0]} & {*names}}
        return replace(self, physics=kept)

    def digest(self) -> str:
        return digest([json.dumps([self.physics, self.code], sort_keys=True).encode()])

    def conflicts(self, other: Identity) -> list[str]:
        """The differences that rule out the reuse of one's work for the other."""
        code = [f"the code of {name}" for name in self.changed_plugins(other)]
        return differences(self.physics, other.physics) + code

    def changed_plugins(self, other: Identity) -> list[str]:
        names = {*self.code, *other.code} - {OURS} if self.code and other.code else set()
        return sorted(name for name in names if self.code.get(name) != other.code.get(name))

    def trusting_names(self, later: Identity) -> Identity:
        """An earlier release knew most inputs by name alone: take those to be the `later` ones."""
        if self.code:
            return self
        inputs = {k: v for k, v in later.physics.items() if str(v).startswith(CONTENT)}
        known = {k for k, v in self.physics.items() if str(v).startswith(CONTENT)}
        return self | {key: content for key, content in inputs.items() if key not in known}

    def has_code_of(self, other: Identity) -> bool:
        return bool(self.code) and self.code == other.code


def differences(one: Mapping[str, Any], other: Mapping[str, Any]) -> list[str]:
    keys = [key for key in {**one, **other} if one.get(key) != other.get(key)]
    return [f"{key} ({one.get(key)} against {other.get(key)})" for key in keys]
