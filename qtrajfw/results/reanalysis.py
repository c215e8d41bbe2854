"""A stored result under other bins, cuts, feed-down or data."""

from collections.abc import Sequence
from dataclasses import replace

from qtrajfw.config.compose import overridden
from qtrajfw.config.identity import with_absolute_paths
from qtrajfw.config.settings import analysis_of
from qtrajfw.config.typed import build_option
from qtrajfw.errors import InputError
from qtrajfw.files.rows import Row
from qtrajfw.measurements.catalogue import data_sets
from qtrajfw.measurements.comparison import comparison_tables
from qtrajfw.observables.tables import all_tables
from qtrajfw.results.result import Result

_FREE = ("bins", "cuts", "weighting", "data", "figures", "feeddown")


def reanalysed(result: Result, overrides: Sequence[str]) -> Result:
    if not overrides:
        return result
    keys = [override.partition("=")[0].split(".") for override in overrides]
    for key in keys:
        if key[0] not in _FREE:
            raise InputError(
                f"{'.'.join(key)} needs a new run. A result can change {', '.join(_FREE)}"
            )
    config, _ = overridden(result.config, overrides)
    data_sets(config)  # checks data.files, before its paths are used
    feeddown = result.feeddown
    if feeddown is not None and any(key[0] == "feeddown" for key in keys):
        feeddown = build_option("feeddown", config["feeddown"]).decays().matrix()
    return replace(result, config=with_absolute_paths(config), feeddown=feeddown)


def tables_of(result: Result) -> dict[str, list[Row]]:
    analysis = analysis_of(result.config)
    comparison = comparison_tables(result, data_sets(result.config), analysis.weighting)
    return all_tables(result, analysis) | comparison
