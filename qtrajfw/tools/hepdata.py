from argparse import ArgumentParser, Namespace
from pathlib import Path

from qtrajfw.config.presentation import title_of
from qtrajfw.errors import InputError, warn
from qtrajfw.figures.catalogue import Figures
from qtrajfw.figures.observables import USUAL_LABEL, Curve
from qtrajfw.observables.tables import all_tables
from qtrajfw.record.store import read_record
from qtrajfw.report.citations import REFERENCES_FILE
from qtrajfw.studies.bands import Bands, Member
from qtrajfw.studies.extra import require_extra
from qtrajfw.studies.prediction.stored import DESCRIPTION_FILE, stored_prediction
from qtrajfw.studies.sweep_summary import Summary


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("source", type=Path, help="the directory of a run, sweep or prediction")
    parser.add_argument("destination", type=Path, help="a new folder, or a .tar.gz or .zip file")


def run(arguments: Namespace) -> None:
    require_extra("a HEPData submission", "hepdata")
    from qtrajfw.report.submission import require_free, write_submission

    source, destination = arguments.source, arguments.destination
    require_free(destination)
    curves = _of_prediction(source) or _of_sweep(source) or _of_run(source)
    names = write_submission(curves, source / REFERENCES_FILE, destination)
    print(f"Tables: {', '.join(names)}\nSubmission: {destination}")


def _of_prediction(directory: Path) -> list[Figures]:
    return [stored_prediction(directory)] if (directory / DESCRIPTION_FILE).exists() else []


def _of_sweep(directory: Path) -> list[Figures]:
    if not (sweep := Summary.stored_in(directory)):
        return []
    if sweep.optimises:
        raise InputError(f"{directory} holds an optimiser's trials: export the run of one of them")
    if sweep.failures:
        warn(f"the bands are those of the finished jobs, as {sweep.failures}")
    return Bands(
        [Member.of(sweep.varied_in(job), one) for job, one in sweep.finished()]
    ).each_alone()


def _of_run(directory: Path) -> list[Figures]:
    title = title_of((record := read_record(directory)).config)
    curve = Curve(USUAL_LABEL, all_tables(record, title.analysis))
    return [Figures([curve], title.of(record), has_events=record.event is not None)]
