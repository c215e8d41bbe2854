"""What NVRTC makes of a kernel for a real architecture. It needs no device."""

import re
from typing import NamedTuple

ARCHITECTURES = (75, 80, 90)


class Resources(NamedTuple):
    """The registers and the bytes of local memory of a thread, and the shared bytes of a block."""

    registers: int
    spilled: int
    stack: int
    shared: int


def compiled(source: str, architecture: int) -> Resources:
    """With the options of a RawKernel."""
    from cupy._core.core import assemble_cupy_compiler_options
    from cupy.cuda import nvrtc

    ours = (f"-arch=sm_{architecture}", "--ptxas-options=-v")
    options = (*assemble_cupy_compiler_options(ours), "-ftz=true", "-default-device")
    program = nvrtc.createProgram(source, "kernel.cu", [], [])
    nvrtc.compileProgram(program, options)
    log = nvrtc.getProgramLog(program)
    assert nvrtc.getCUBIN(program).startswith(b"\x7fELF") and "warning" not in log, log
    registers, spilled, stack = (
        max(map(int, re.findall(rf"(\d+) {what}", log)))
        for what in ("registers", "bytes spill", "bytes stack frame")
    )
    return Resources(registers, spilled, stack, sum(map(int, re.findall(r"(\d+) bytes smem", log))))
