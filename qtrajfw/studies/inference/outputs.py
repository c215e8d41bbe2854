"""The tables, figures and metrics of an inference."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from qtrajfw.figures.drawing import Drawing, save_all
from qtrajfw.files.bibtex import Citation
from qtrajfw.files.rows import Row, write_csv
from qtrajfw.interfaces.tracker import Metric
from qtrajfw.report.citations import cite, write_references
from qtrajfw.report.summary import plain_state
from qtrajfw.studies.inference import figures
from qtrajfw.studies.inference.bands import beside_data
from qtrajfw.studies.inference.inverse_problem import InverseProblem
from qtrajfw.studies.inference.posterior import Posterior
from qtrajfw.studies.inference.sequential_design import DirectRun
from qtrajfw.studies.quantiles import QUANTILES

Tables = Mapping[str, list[Row]]

_LARGE_ERROR, _LARGE_MISS = 0.5, 0.2  # of a datum's error
_OF_A_DATUM = ("collision", "data_set", "state", "x", "plus", "minus")


def tables_of(problem: InverseProblem, direct: Sequence[DirectRun], posterior: Posterior) -> Tables:
    """By the name of their files."""
    kappa = problem.request.changed({"kappa_power": 0.0}).settings().dynamics.kappa
    predictions = posterior.predictions
    fitted = [row for row in predictions if row["fitted"]]
    return {
        "posterior": posterior.intervals(),
        "diagnostics": posterior.diagnostics,
        "chi2": posterior.chi2,
        "predictions": predictions,
        "kappa": posterior.kappa_band(kappa, problem.request.settings().kappa_power),
        "direct": list(_direct_rows(direct, fitted)),
        "modes": posterior.modes,
        "misses": posterior.misses(),
    }


def _direct_rows(runs: Sequence[DirectRun], fitted: Sequence[Row]) -> Iterator[Row]:
    """Each run beside the emulator, for the first data, whose rows are `fitted`."""
    for point, forecast, emulated in runs:
        columns = {"direct": forecast.value, "emulated": emulated.value[0]}
        columns["error"] = emulated.error[0]
        for index, row in enumerate(fitted):
            values = {name: float(column[index]) for name, column in columns.items()}
            yield point | {key: row[key] for key in _OF_A_DATUM} | values


def doubts_of_the_emulator(tables: Tables) -> Iterator[str]:
    def error_of(row: Row) -> float:
        return float(row["plus"] + row["minus"]) / 2

    largest = max(row["error"] / error_of(row) for row in tables["predictions"] if row["fitted"])
    if largest > _LARGE_ERROR:
        yield (
            f"the model's error is up to {largest:.2g} times a datum's, and widens the posterior: "
            "raise `paths`, or narrow the priors"
        )
    miss = max(abs(row["direct"] - row["emulated"]) / error_of(row) for row in tables["direct"])
    if miss > _LARGE_MISS:
        yield (
            f"a direct run differs from the emulator by up to {miss:.2g} of a datum's error, which "
            "counts as an error of the model: see direct.csv"
        )


def drawings_of(
    problem: InverseProblem, posterior: Posterior, tables: Tables
) -> dict[str, Drawing]:
    """By the name of their files."""
    return {
        "corner": figures.corner(problem.priors, posterior.pooled, problem.caption),
        "kappa": figures.kappa(tables["kappa"], problem.caption),
        **beside_data(posterior.measured, tables["predictions"], problem.captions),
    }


def write_files(
    directory: Path, tables: Tables, drawings: Mapping[str, Drawing], citations: Sequence[Citation]
) -> list[Path]:
    """`citations` are those of the model and the data."""
    files = [write_csv(directory / f"{name}.csv", rows) for name, rows in tables.items() if rows]
    files += save_all(drawings, directory)
    lattice = cite("the lattice's kappa", *figures.LATTICE_PAPERS) if drawings else []
    return [*files, write_references(directory, [*citations, *lattice])]


def metrics_of(posterior: Posterior) -> list[Metric]:
    values = {
        f"posterior/{row['parameter']}/{key}": row[key]
        for row in posterior.intervals()
        for key in QUANTILES
    }
    values |= {f"best/{name}": value for name, value in posterior.best.items()}
    for row in posterior.chi2:
        states = map(plain_state, row["state"].split("/"))
        values["/".join(["chi2", row["data_set"], *states])] = row["chi2"]
    values["chi2_total"] = posterior.total[0]
    values["log_evidence"] = posterior.log_evidence
    return [Metric(name, value) for name, value in values.items()]
