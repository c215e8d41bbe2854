"""Where batches run."""

from qtrajfw.api import Executor, hookimpl
from qtrajfw_executors.cluster import DaskExecutor
from qtrajfw_executors.local import LocalExecutor

__all__ = ["DaskExecutor", "LocalExecutor"]


@hookimpl
def qtrajfw_executors() -> dict[str, type[Executor]]:
    return {"local": LocalExecutor, "dask": DaskExecutor}
