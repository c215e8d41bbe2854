"""Stands in for CuPy: compiles the CUDA source with g++, on the threads of `cupy_shim.h`."""

import ctypes
import re
import subprocess
import tempfile
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

THREAD_ORDERS = ("forwards", "backwards", "at random")
_DTYPES = {"Complex": np.complex128, "Index": np.int64, "double": np.float64}
_MARGIN = 4096  # bytes on either side of an array, which read as NaN and must stay so
_LAUNCHER = """
extern "C" long long launch(int blocks, int threads, void** arguments, int order) {
    return shim::launch(%s, blocks, threads, arguments, order);
}
"""


class OutOfMemoryError(MemoryError):
    pass


class Launch(NamedTuple):
    """`steps` are those that each of its waves took."""

    device: int
    source: str
    blocks: int
    threads: int
    steps: np.ndarray
    band_bytes: int
    flops: int


class DeviceArray:
    """Like CuPy's, it is no NumPy array: the host must copy to and from it."""

    def __init__(self, shape, dtype, device):
        size = int(np.prod(shape)) * np.dtype(dtype).itemsize
        self._memory, self.device = np.full(size + 2 * _MARGIN, 255, dtype=np.uint8), device
        self.values = self._memory[_MARGIN:-_MARGIN].view(dtype).reshape(shape)

    def has_its_margins(self):
        return self._memory[:_MARGIN].min() == self._memory[-_MARGIN:].min() == 255


class _Device:
    def __init__(self, cupy, number, free_bytes):
        self._cupy, self._number, self.mem_info = cupy, number, (free_bytes, free_bytes)

    def use(self):
        self._cupy.set_device(self._number)

    def __enter__(self):
        self._before = self._cupy.current
        self.use()

    def __exit__(self, *_):
        self._cupy.set_device(self._before)


@cache
def _library(source, name, counts_flops):
    header = Path(__file__).with_suffix(".h")
    options = ["-std=c++17", "-O1", "-U_FORTIFY_SOURCE", "-fcf-protection=none", "-shared", "-fPIC"]
    options += ["-include", header, *["-DCOUNTS_FLOPS"] * counts_flops]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "k.cpp").write_text(source + _LAUNCHER % name)
        done = subprocess.run(
            ["g++", *options, "k.cpp", "-o", "k.so"], cwd=folder, capture_output=True, text=True
        )
        if done.returncode:
            raise RuntimeError(done.stderr)
        library = ctypes.CDLL(str(Path(folder, "k.so")))
    library.launch.restype = ctypes.c_longlong
    return library


class FakeCupy:
    """`edit` changes the source before it is compiled. A launch of more than `most_computed` waves
    only counts its steps."""

    def __init__(
        self,
        order="at random",
        devices=1,
        free_bytes=1e10,
        largest_array=1e10,
        edit=lambda source, device: source,
        counts_flops=False,
        most_computed=np.inf,
    ):
        self.order, self.edit, self.launches = order, edit, []
        self._largest_array = largest_array
        self._counts_flops, self._most_computed = counts_flops, most_computed
        self._devices, self.current, self.contexts, self._pooled = devices, 0, set(), set()
        self.cuda = SimpleNamespace(
            Device=lambda number: _Device(self, number, free_bytes),
            runtime=SimpleNamespace(getDeviceCount=lambda: devices),
            memory=SimpleNamespace(OutOfMemoryError=OutOfMemoryError),
        )

    def set_device(self, number):
        """As CUDA does from version 12 on, it opens a context there."""
        assert 0 <= number < self._devices
        self.current = number
        self.contexts.add(number)

    def get_default_memory_pool(self):
        return SimpleNamespace(
            free_bytes=lambda: 0, total_bytes=lambda: 512 * (self.current in self._pooled)
        )

    def empty(self, shape, dtype):
        array = DeviceArray(shape, dtype, self.current)
        if array.values.nbytes > self._largest_array:
            raise OutOfMemoryError
        self._pooled.add(self.current)
        return array

    def asarray(self, values):
        assert values.flags.c_contiguous, "CuPy would keep its order"
        array = self.empty(values.shape, values.dtype)
        array.values[...] = values
        return array

    def asnumpy(self, array):
        return array.values.copy()

    def RawKernel(self, source, name):
        source = self.edit(source, self.current)
        declared = re.search(rf"\b{name}\((.*?)\)", source, re.DOTALL)[1].split(",")

        def launch(grid, block, arguments):
            given = dict(zip((one.split()[-1] for one in declared), arguments, strict=True))
            words = [self._word(*pair) for pair in zip(arguments, declared, strict=True)]
            chosen, next_step, left = (
                given[key].values for key in ("chosen", "next_step", "steps_left")
            )
            before, flops = next_step[chosen], 0
            if len(chosen) > self._most_computed:
                steps = np.minimum(left[chosen], given["most_steps"])
                next_step[chosen] += steps
                left[chosen] -= steps
            else:
                flops = self._run(_library(source, name, self._counts_flops), *grid, *block, words)
            arrays = [one for one in arguments if isinstance(one, DeviceArray)]
            assert all(one.has_its_margins() for one in arrays), "a write outside an array"
            steps, band_bytes = next_step[chosen] - before, given["bands"].values.nbytes
            self.note(Launch(self.current, source, *grid, *block, steps, band_bytes, flops))

        return launch

    def note(self, launch):
        self.launches.append(launch)

    def _run(self, library, blocks, threads, words):
        assert blocks > 0 and 0 < threads <= 1024
        addresses = (ctypes.c_void_p * len(words))(*map(ctypes.addressof, words))
        flops = library.launch(blocks, threads, addresses, THREAD_ORDERS.index(self.order))
        assert flops >= 0, "the threads of a block wait at different barriers"
        return flops

    def _word(self, value, declaration):
        dtype = next(dtype for name, dtype in _DTYPES.items() if name in declaration)
        if "*" in declaration:
            assert value.values.dtype == dtype and value.device == self.current, declaration
            return ctypes.c_void_p(value.values.ctypes.data)
        assert type(value) is dtype, declaration
        return ctypes.c_longlong(value) if dtype is np.int64 else ctypes.c_double(value)
