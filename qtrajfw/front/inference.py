"""An inference from Python."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qtrajfw.config.changes import Changes, Overrides
from qtrajfw.errors import require_choice
from qtrajfw.files.rows import Row
from qtrajfw.front.frames import ShownAsFrame, frame_of, table_among
from qtrajfw.front.words import Words, words_of
from qtrajfw.locks import run_lock
from qtrajfw.studies.inference import study
from qtrajfw.studies.inference.inverse_problem import Choices
from qtrajfw.studies.inference.variations import table_of_variations

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


@run_lock
def infer(
    overrides: Overrides = (),
    *,
    free: Words = None,
    priors: Mapping[str, Any] | str | Path | None = None,
    collisions: Words = None,
    data: Words = None,
    states: Words = None,
    sampler_seed: int = 0,
    min_npart: float = 0.0,
    **settings: Any,
) -> Inference:
    """The posterior of the `free` parameters, with `evolution=full spectrum=pp` unless the
    settings differ.

        infer(directory="all")
        infer(free=["kappa", "gamma"], priors={"gamma": [-1, 1]}, collisions="pbpb5020")

    `priors` is a YAML file, or a mapping of its form. `data` has patterns and your own files.
    """
    lists = {"free": free, "collisions": collisions, "data": data, "states": states}
    words = {key: words_of(key, given) for key, given in lists.items()}
    choices = Choices(priors=priors, sampler_seed=sampler_seed, min_npart=min_npart, **words)
    return Inference(study.infer(Changes.of(overrides, **settings), choices))


@run_lock
def variations(overrides: Overrides = (), *, rows: Words = None, **settings: Any) -> DataFrame:
    """The inference under each of the other assumptions, or under those of these `rows`."""
    return frame_of(
        table_of_variations(Changes.of(overrides, **settings), words_of("rows", rows))[0]
    )


class Inference(ShownAsFrame):
    """The `best` values by name, their `chi2` for so many `points`, and the `warnings`."""

    def __init__(self, inferred: study.Inferred) -> None:
        posterior = inferred.posterior
        draws = [dict(zip(posterior.priors, one, strict=True)) for one in posterior.pooled.tolist()]
        self._tables = {**inferred.tables, "draws": draws}
        self.best, self.directory = posterior.best, inferred.directory
        self.chi2, self.points = posterior.total
        self.warnings, self._drawings = inferred.warnings, inferred.drawings

    def table(self, name: str = "posterior") -> list[Row]:
        """The rows of the CSV file of that name, or the `draws`."""
        return table_among(self._tables, name)

    def frame(self, name: str = "posterior") -> DataFrame:
        return frame_of(self.table(name))

    def plot(self, name: str, ax: Any = None) -> Figure:
        """The figure of the file of that name. `ax` are Matplotlib's axes, one for each panel."""
        require_choice("figure", name, self._drawings)
        return self._drawings[name].plot(ax)
