"""An inference, from its question to its files."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from qtrajfw.config.changes import Changes
from qtrajfw.config.objects import sent_whole
from qtrajfw.errors import InputError, collected_warnings, say, warn
from qtrajfw.machine import one_thread
from qtrajfw.pipeline.directory import claimed, require_no_work
from qtrajfw.registry import all_versions
from qtrajfw.studies.inference import outputs
from qtrajfw.studies.inference.data import Measured, measurements_of
from qtrajfw.studies.inference.draws_file import DRAWS_FILE, write_draws
from qtrajfw.studies.inference.extra import require_extra
from qtrajfw.studies.inference.posterior import Posterior
from qtrajfw.studies.inference.question import Choices, Question
from qtrajfw.studies.inference.sampling import Sampler, independent_chains
from qtrajfw.studies.inference.survey import EmulatedLikelihood, Survey, Surveyed
from qtrajfw.studies.parent import parent_record


class Inferred(NamedTuple):
    """`tables` has the rows of each CSV file."""

    posterior: Posterior
    tables: outputs.Tables
    warnings: list[str]
    directory: Path


def infer(changes: Changes, choices: Choices, directory: Path | None = None) -> Inferred:
    require_extra()
    with collected_warnings() as said:
        question = Question.of(changes, choices)
        measured = measurements_of(question, choices)
        directory = directory or question.request.directory
        _require_unused(directory)
        asked = _described(question, choices, directory)
        say("Free: " + "; ".join(f"{name} from {one}" for name, one in question.priors.items()))
        with (
            claimed(directory, resumes_alone=False),
            parent_record(question.request.tracker(), changes.name("infer"), asked) as parent,
        ):
            surveyed, posterior = _sampled(question, measured, int(choices.sampler_seed))
            tables = outputs.tables_of(question, surveyed, posterior)
            for message in (*posterior.doubts(), *outputs.doubts_of_the_emulator(tables)):
                warn(message)
            parent.files += outputs.write_files(directory, question, posterior, tables)
            about = {"settings": asked, "warnings": said, "versions": all_versions()}
            parent.files.append(write_draws(directory, posterior, about))  # last: it marks the end
            parent.metrics += outputs.metrics_of(posterior)
    return Inferred(posterior, tables, said, directory)


def _sampled(
    question: Question, measured: Sequence[Measured], seed: int
) -> tuple[Surveyed, Posterior]:
    request = question.request
    try:
        with (
            sent_whole(request.changes.objects.values()),
            one_thread(),
            request.executor().start() as workers,
        ):
            surveyed = Survey(question, measured, workers).run()
            emulated = EmulatedLikelihood.of(surveyed.emulator, surveyed.likelihood)
            chains = independent_chains(Sampler(question.priors, emulated), seed, workers)
    except KeyboardInterrupt as stop:
        stop.add_note("To resume from the nodes that are in the cache, repeat the command")
        raise
    return surveyed, Posterior(question.priors, chains, surveyed.measured, surveyed.emulator)


def _require_unused(directory: Path) -> None:
    require_no_work(directory)
    if (directory / DRAWS_FILE).exists():
        raise InputError(
            f"{directory} already holds an inference: choose another directory. An inference "
            "finds the evolutions of earlier ones from there too"
        )


def _described(question: Question, choices: Choices, directory: Path) -> dict[str, str]:
    """The settings, with priors in the place of the free ones."""
    settings = question.request.config.parameters()
    described = {k: one for k, one in settings.items() if not k.startswith("collision.")}
    described |= {name: f"free, {prior}" for name, prior in question.priors.items()}
    lists = {"infer.data": choices.data, "infer.states": choices.states}
    described |= {key: ",".join(one) for key, one in lists.items() if one}
    return described | {
        "infer.collisions": ", ".join(map(repr, question.collisions)),
        "infer.sampler_seed": str(choices.sampler_seed),
        "directory": str(directory),
    }
