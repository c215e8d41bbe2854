"""Rides out a server's brief failures. MLflow's own retries have no deadline, and would also wait
for a server that was never there."""

import re
import time
from collections.abc import Callable
from typing import Any

_SECONDS = 20.0
_BUSY = re.compile(r"(too many|error code|status code) (408|429|5\d\d)\b|\b5\d\d Server Error")
_UNREACHABLE = re.compile(r"Connection|timed out|database is locked")


class Patient:
    """An MLflow client whose calls are tried again, for 20 s in all. A server that does not answer
    is waited for only if it `has_answered` before."""

    def __init__(self, client: Any, has_answered: bool) -> None:
        self._client, self._has_answered, self._time_left = client, has_answered, _SECONDS

    def __getattr__(self, name: str) -> Callable[..., Any]:
        return lambda *values, **named: self._call(getattr(self._client, name), values, named)

    def _call(self, method: Callable[..., Any], values: Any, named: Any) -> Any:
        pause = 0.25
        while True:
            began = time.monotonic()
            try:
                answer, self._has_answered = method(*values, **named), True
                return answer
            except Exception as error:
                text = str(error)
                may_pass = _BUSY.search(text) or (self._has_answered and _UNREACHABLE.search(text))
                self._time_left -= time.monotonic() - began + pause
                if not may_pass or self._time_left < 0:
                    raise
            time.sleep(pause)
            pause = min(2 * pause, 4.0)
