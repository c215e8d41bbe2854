"""Redraws the manual's figures: `draw.py FOLDER`. What is finished in that folder is not run again.
hydro.py draws those of the hydrodynamics."""

import os
import re
import subprocess
import sys
from collections.abc import Mapping
from contextlib import chdir
from pathlib import Path

from PIL import Image

DOCS = Path(__file__).parents[1]
_SCREEN = 0.5  # of the size for print
_FURTHER = {
    "fit": "qtrajfw-tools fit . --kappa 0.5 6.5 9",
    "variations": "qtrajfw-tools variations .",
    "ksu": "qtrajfw -m experiment=ksu,main,main_full hydra.sweep.dir=.",
    "ppb": "qtrajfw collision=ppb5020 cnm=both sampling.y_max=5 evolution=full kappa=4 gamma=0 "
    "hydra.run.dir=.",
}
_FIGURES = {
    "raa_npart": "index/first/raa_npart",
    **{f"figure{number}": f"guides/paper/figures/figure{number}" for number in range(1, 10)},
    "prediction": "guides/predict/oxygen/raa_pt",
    "medium": "guides/hydro/medium",
    "my_data": "guides/data/mine/raa_pt",
    "posterior_kappa": "guides/kappa/posterior/kappa",
    "posterior_corner": "guides/kappa/posterior/corner",
    "posterior_raa": "guides/kappa/posterior/raa_npart_PbPb_5.02_TeV",
    "plugin": "guides/plugin/fireball/raa_npart",
    "bands": "guides/publish/final/band_centrality_npart",
    "contour": "fit/contour",
    "variations": "variations/variations",
    "ksu": "ksu/band_npart",
    "ppb5020": "ppb/comparison",
}


def follow(page: str, environment: Mapping[str, str]) -> str:
    """Save a guide's files, each of which begins with its name, and run its commands."""
    text, printed = (DOCS / page).read_text(encoding="utf-8"), ""
    for language, block in re.findall(r"^```(\w+)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        if language == "sh":
            printed += _shell(block, environment)
        else:
            file = Path(block.partition("\n")[0].removeprefix("# "))
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(block, encoding="utf-8")
    return printed


def _shell(commands: str, environment: Mapping[str, str]) -> str:
    done = subprocess.run(["sh", "-ec", commands], env=environment, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"{commands}\n{done.stdout}{done.stderr}")
    return done.stdout + done.stderr


def main(folder: Path) -> None:
    for name, source in _FIGURES.items():
        if not (file := folder / f"{source}.png").exists():
            task = "/".join(source.split("/")[: 1 + source.startswith("guides")])
            (folder / task).mkdir(parents=True, exist_ok=True)
            with chdir(folder / task):
                if task in _FURTHER:
                    _shell(_FURTHER[task], os.environ)
                else:
                    follow(f"{task}.md", os.environ)
        image = Image.open(file).convert("RGB")
        small = image.resize([round(_SCREEN * side) for side in image.size], Image.LANCZOS)
        small.quantize(128, dither=Image.Dither.NONE).save(
            DOCS / "figures" / f"{name}.png", optimize=True
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]).absolute())
