"""The process that a record belongs to, so that another can tell when it is dead."""

import json
import os
import socket
from contextlib import suppress
from typing import NamedTuple

import psutil

HOST_TAG, PROCESS_TAG = "qtrajfw.host", "qtrajfw.process"
_CLOCK_STEP = 60.0  # seconds, by which a correction of the clock may move the time of the boot


class Owner(NamedTuple):
    """`namespace` tells containers apart. `age` is the machine's when the process began."""

    boot: float
    namespace: str
    pid: int
    age: float

    @classmethod
    def of(cls, pid: int) -> "Owner":
        boot = psutil.boot_time()
        return cls(boot, _namespace(), pid, psutil.Process(pid).create_time() - boot)

    def tags(self) -> dict[str, str]:
        return {HOST_TAG: socket.gethostname(), PROCESS_TAG: json.dumps(self)}

    def is_dead(self) -> bool:
        """Asked on its own host. False if that cannot be told."""
        if psutil.boot_time() > self.boot + max(self.age, _CLOCK_STEP):
            return True
        if self.namespace != _namespace() or abs(psutil.boot_time() - self.boot) > _CLOCK_STEP:
            return False
        try:
            is_zombie = psutil.Process(self.pid).status() == psutil.STATUS_ZOMBIE
            return is_zombie or abs(Owner.of(self.pid).age - self.age) > 2  # its number is reused
        except psutil.Error as error:
            return isinstance(error, psutil.NoSuchProcess)


def _namespace() -> str:
    with suppress(OSError):
        return os.readlink("/proc/self/ns/pid")
    return ""
