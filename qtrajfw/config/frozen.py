"""The config that is stored with a run."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from typing import Any

from qtrajfw.config.keys import flatten
from qtrajfw.credentials import hidden


class FrozenConfig:
    """It cannot change, and hands out copies. Its addresses hold no credentials."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        self._values = hidden(copy.deepcopy(dict(values)))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, FrozenConfig) and self._values == other._values

    def thawed(self) -> dict[str, Any]:
        return copy.deepcopy(self._values)

    def changed(self, values: Mapping[str, object]) -> FrozenConfig:
        """With other values for these dotted keys."""
        config = self.thawed()
        for key, value in values.items():
            *sections, name = key.split(".")
            own: Any = config
            for section in sections:
                own = own.setdefault(section, {}) if isinstance(own, dict) else None
            if isinstance(own, dict):  # else the settings refuse it
                own[name] = value
        return FrozenConfig(config)

    def parameters(self) -> dict[str, str]:
        return {key: str(value) for key, value in flatten(self._values).items()}
