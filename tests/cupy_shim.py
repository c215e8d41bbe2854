"""Stands in for CuPy: compiles the CUDA source with g++, and runs its threads one by one."""

import ctypes
import re
import subprocess
import tempfile
from contextlib import nullcontext
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import numpy as np

_PRELUDE = """
#include <cmath>
#define __device__
#define __global__
static struct { unsigned x; } blockIdx, blockDim, threadIdx;
extern "C" void set_thread(unsigned block, unsigned size, unsigned thread) {
    blockIdx.x = block; blockDim.x = size; threadIdx.x = thread;
}
"""


class OutOfMemoryError(MemoryError):
    pass


class DeviceArray:
    """Like CuPy's, it is no NumPy array: the host must copy to and from it."""

    def __init__(self, values):
        self.values = np.array(values, order="K")


@cache
def _library(source):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "k.cpp").write_text(_PRELUDE + source)
        subprocess.run(
            ["g++", "-O2", "-shared", "-fPIC", "k.cpp", "-o", "k.so"], cwd=folder, check=True
        )
        return ctypes.CDLL(str(Path(folder, "k.so")))


def _argument(value, declaration):
    dtypes = {"Complex": np.complex128, "Index": np.int64, "double": np.float64}
    dtype = next(dtype for name, dtype in dtypes.items() if name in declaration)
    if "*" in declaration:
        assert value.values.dtype == dtype and value.values.flags.c_contiguous, declaration
        return ctypes.c_void_p(value.values.ctypes.data)
    assert type(value) is dtype, declaration
    return ctypes.c_longlong(value) if dtype is np.int64 else ctypes.c_double(value)


def fake_cupy(free_bytes=1e9, largest_array=1e9):
    """`launches` lists the number of waves in each launch."""
    launches = []

    def raw_kernel(source, name):
        library, declarations = (
            _library(source),
            re.search(rf"void {name}\((.*?)\)", source, re.DOTALL)[1],
        )

        def launch(grid, block, arguments):
            values = [
                _argument(*pair) for pair in zip(arguments, declarations.split(","), strict=True)
            ]
            launches.append(int(arguments[4]))
            for number, thread in np.ndindex(grid[0], block[0]):
                library.set_thread(number, block[0], thread)
                getattr(library, name)(*values)

        return launch

    def empty_like(array):
        if array.values.nbytes > largest_array:
            raise OutOfMemoryError
        return DeviceArray(np.full_like(array.values, np.nan))

    return SimpleNamespace(
        launches=launches,
        RawKernel=raw_kernel,
        asarray=DeviceArray,
        asnumpy=lambda array: array.values.copy(),
        empty_like=empty_like,
        get_default_memory_pool=lambda: SimpleNamespace(free_bytes=lambda: 0),
        cuda=SimpleNamespace(
            Device=lambda index: nullcontext(SimpleNamespace(mem_info=(free_bytes, free_bytes))),
            runtime=SimpleNamespace(getDeviceCount=lambda: 1),
            memory=SimpleNamespace(OutOfMemoryError=OutOfMemoryError),
        ),
    )
