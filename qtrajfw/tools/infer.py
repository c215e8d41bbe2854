from argparse import ArgumentParser, Namespace
from pathlib import Path

from qtrajfw import terminal
from qtrajfw.config.changes import Changes
from qtrajfw.studies.inference.inverse_problem import USUAL_COLLISIONS, Choices
from qtrajfw.studies.inference.study import infer
from qtrajfw.studies.priors import USUAL_PRIORS

_MISSES = 5


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("directory", type=Path, help="for the inference's files")
    parser.add_argument(
        "overrides", nargs="*", help="as for a run, but with evolution=full spectrum=pp"
    )
    parser.add_argument(
        "--free",
        type=terminal.listed,
        help="the dotted keys of any numeric settings, comma-separated (those of --priors, and "
        f"those of {','.join(USUAL_PRIORS)} that no override fixes)",
    )
    parser.add_argument("--priors", type=Path, help="a YAML file with lines like 'gamma: [-3, 0]'")
    parser.add_argument(
        "--collisions", type=terminal.listed, help=f"comma-separated ({','.join(USUAL_COLLISIONS)})"
    )
    parser.add_argument(
        "--data",
        type=terminal.listed,
        help="your files, and patterns such as 'CMS*raa_pt', comma-separated "
        "(data.files, and each published paper once)",
    )
    parser.add_argument(
        "--states", type=terminal.listed, help="comma-separated, such as 1S,2S (all)"
    )
    parser.add_argument(
        "--min-npart", type=float, default=0.0, help="leave out the points of a lower N_part (0)"
    )
    parser.add_argument(
        "--sampler-seed", type=int, default=0, help="unlike `seed`, it keeps the evolutions (0)"
    )


def run(arguments: Namespace) -> None:
    choices = Choices(*(getattr(arguments, name) for name in Choices._fields))
    inferred = infer(Changes.of(arguments.overrides), choices, arguments.directory.absolute())
    posterior = inferred.posterior
    table = [["", "median", "68 %", "95 %", "best"]]
    for row in inferred.tables["posterior"]:
        ranges = terminal.intervals(row)
        best = posterior.best[row["parameter"]]
        table.append([row["parameter"], f"{row['median']:.3f}", *ranges, f"{best:.3f}"])
    terminal.print_table(table)
    print()
    table = [["fitted", "", "", "chi2", "points"]]
    for row in (row for row in posterior.chi2 if row["fitted"]):
        names = [row[key] for key in ("collision", "data_set", "state")]
        table.append([*names, f"{row['chi2']:.1f}", str(row["points"])])
    chi2, points = posterior.total
    terminal.print_table([*table, ["all, at the best point", "", "", f"{chi2:.1f}", str(points)]])
    table = [["missed most", "", "x", "measured", "model", "pull"]]
    for row in inferred.tables["misses"][:_MISSES]:
        values = [f"{row['x']:g}", f"{row['measured']:.3f}", f"{row['median']:.3f}"]
        table.append([row["data_set"], row["state"], *values, f"{row['pull']:+.1f}"])
    print()
    terminal.print_table(table)
    if len(posterior.modes) > 1:
        weights = ", ".join(f"{row['weight']:.1%}" for row in posterior.modes)
        print(f"\nThe posterior has modes with weights of {weights}: see modes.csv")
    print(f"\nFiles: {inferred.directory}")
