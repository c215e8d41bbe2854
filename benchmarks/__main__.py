"""`python -m benchmarks [NAME ...]`, from the checkout."""

import argparse
import os
import tempfile
from pathlib import Path

from benchmarks import (
    clusters,
    evolutions,
    files,
    gpu,
    hydro,
    kernel_counts,
    main_job,
    propagators,
    reduced_model,
    studies,
)
from benchmarks.measure import yardstick
from qtrajfw.api import allotted_cores

BENCHMARKS = {
    "main": main_job.run,
    "ksu": main_job.ksu,
    "cnm": main_job.cold_matter,
    "hydro": hydro.run,
    "propagators": propagators.run,
    "evolutions": evolutions.run,
    "full": reduced_model.run,
    "ranges": reduced_model.ordinary_physics,
    "sweep": studies.sweep,
    "paper": studies.paper,
    "fit": studies.fit,
    "infer": studies.infer,
    "variations": studies.variations,
    "predict": studies.predict,
    "clusters": clusters.run,
    "files": files.run,
    "gpu": gpu.run,
    "kernel": kernel_counts.run,
}


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks")
    parser.add_argument("names", nargs="*", help=f"of {', '.join(BENCHMARKS)}; by default all")
    parser.add_argument("--keep", type=Path, help="a folder in which the runs' files stay")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - BENCHMARKS.keys():
        parser.error(f"no benchmark is named {', '.join(unknown)}")
    kernels = os.environ.get("OPENBLAS_CORETYPE", "not set")
    print(f"yardstick {yardstick():.3g} s, {allotted_cores()} cores, OPENBLAS_CORETYPE {kernels}")
    with tempfile.TemporaryDirectory() as scratch:
        for name in arguments.names or BENCHMARKS:
            print(f"\n== {name}", flush=True)
            folder = (arguments.keep or Path(scratch)).absolute() / name
            folder.mkdir(parents=True)
            os.environ["XDG_CACHE_HOME"] = str(folder / "cache")  # each starts with none
            BENCHMARKS[name](folder)


if __name__ == "__main__":
    main()
