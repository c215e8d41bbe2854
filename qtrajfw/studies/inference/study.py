"""An inference, from its problem to its files."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from qtrajfw.config.changes import Changes
from qtrajfw.errors import collected_warnings, say, warn
from qtrajfw.figures.drawing import Drawing
from qtrajfw.files.bibtex import Citation
from qtrajfw.machine import one_thread
from qtrajfw.pipeline.directory import claimed, require_no_work
from qtrajfw.registry import all_versions
from qtrajfw.report.citations import cite
from qtrajfw.studies.extra import require_extra
from qtrajfw.studies.inference import outputs
from qtrajfw.studies.inference.data import Measured, measurements_of
from qtrajfw.studies.inference.draws_file import DRAWS_FILE, FREE, write_draws
from qtrajfw.studies.inference.emulator import EmulatedLikelihood
from qtrajfw.studies.inference.inverse_problem import Choices, InverseProblem
from qtrajfw.studies.inference.posterior import Posterior
from qtrajfw.studies.inference.sampling import SAMPLER_PAPER, Sampler, independent_chains
from qtrajfw.studies.inference.sequential_design import SequentialDesign, Trained
from qtrajfw.studies.parent import parent_record


class Inferred(NamedTuple):
    """`tables` has the rows of each CSV file."""

    posterior: Posterior
    tables: outputs.Tables
    warnings: list[str]
    directory: Path
    citations: list[Citation]
    drawings: dict[str, Drawing]


class CheckedInference(NamedTuple):
    """An inference that is checked as far as it can be without any work."""

    problem: InverseProblem
    choices: Choices
    measured: Sequence[Measured]
    name: str

    @classmethod
    def of(cls, changes: Changes, choices: Choices, is_strict: bool = False) -> "CheckedInference":
        require_extra("an inference")
        problem = InverseProblem.of(changes, choices, is_strict)
        return cls(problem, choices, measurements_of(problem, choices), changes.name("infer"))


def infer(changes: Changes, choices: Choices, directory: Path | None = None) -> Inferred:
    with collected_warnings() as said:
        checked = CheckedInference.of(changes, choices)
        directory = directory or checked.problem.request.directory
        require_no_work(directory, {DRAWS_FILE: "an inference"})
        return run_inference(checked, directory, said)


def run_inference(
    checked: CheckedInference, directory: Path, said: list[str], within: str | None = None
) -> Inferred:
    """`said` collects its warnings, and `within` is the tracker's record that it belongs to."""
    problem, choices, measured, name = checked
    settings = _described(problem, choices, directory)
    say("Free: " + "; ".join(f"{key} from {one}" for key, one in problem.priors.items()))
    with (
        claimed(directory, resumes_alone=False),
        parent_record(problem.request.tracker(), name, settings, within) as parent,
    ):
        trained, posterior = _sampled(problem, measured, int(choices.sampler_seed))
        with one_thread():
            tables = outputs.tables_of(problem, trained.direct, posterior)
        for message in (*posterior.doubts(), *outputs.doubts_of_the_emulator(tables)):
            warn(message)
        citations = trained.citations + cite("the sampler", SAMPLER_PAPER)
        drawings = outputs.drawings_of(problem, posterior, tables)
        written = drawings if problem.request.has_figures() else {}
        parent.files += outputs.write_files(directory, tables, written, citations)
        about = {"settings": settings, "warnings": said, "versions": all_versions()}
        parent.files.append(write_draws(directory, posterior, about))  # last: it marks the end
        parent.metrics += outputs.metrics_of(posterior)
    return Inferred(posterior, tables, said, directory, citations, drawings)


def _sampled(
    problem: InverseProblem, measured: Sequence[Measured], seed: int
) -> tuple[Trained, Posterior]:
    request = problem.request
    try:
        with request.workers() as workers:
            trained = SequentialDesign(problem, measured, workers).run()
            emulated = EmulatedLikelihood.of(trained.emulator, trained.likelihood)
            chains = independent_chains(Sampler(problem.priors, emulated), seed, workers)
    except KeyboardInterrupt as stop:
        stop.add_note("To resume from the nodes that are in the cache, repeat the command")
        raise
    return trained, Posterior(problem.priors, chains, trained.measured, trained.emulator)


def _described(problem: InverseProblem, choices: Choices, directory: Path) -> dict[str, str]:
    """The settings, with priors in the place of the free ones."""
    settings = problem.request.settings().config.parameters()
    described = {k: one for k, one in settings.items() if not k.startswith("collision.")}
    described |= {name: f"{FREE}{prior}" for name, prior in problem.priors.items()}
    lists = {"infer.data": choices.data, "infer.states": choices.states}
    described |= {key: ",".join(one) for key, one in lists.items() if one}
    return described | {
        "infer.collisions": ", ".join(map(repr, problem.collisions)),
        "infer.sampler_seed": str(choices.sampler_seed),
        "infer.min_npart": f"{choices.min_npart:g}",
        "directory": str(directory),
    }
