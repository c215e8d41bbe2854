"""Runs with absurd numbers, in a process of their own that has a cap on its memory."""

import faulthandler
import io
import resource
import sys
import tempfile
import warnings
from contextlib import redirect_stderr

from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

import qtrajfw
import samples
from qtrajfw import api, registry
from qtrajfw.config import manual

VALUES = ("0", "-1", "1e-300", "1e-9", "1e9", "1e300", "-1e300", "nan", "inf", "1e12", "9" * 400)
_SHORT = ("T_f=0.4", "paths=12", "lattice.points=256", "lattice.length=20", "figures=false")
_NEEDS = {
    "table": "order.path=V.csv",
    "tabulated": "medium.path=music medium.b=3",
    "hydro": "medium.b=13",
    "histories": "medium.path=averageTemperature_3",
}
LISTS = ("bins.", "cuts.", "medium.classes", "evolution.kappa_range", "evolution.gamma_range")
_NO_NUMBERS = (
    "objective.",
    "tracking.",
    "cnm.path",
    "medium.eos",
    "medium.T_unit",
    "executor.address",
    "order.r_unit",
)
_HANG_SECONDS = 60


def numeric_settings():
    """Each one's key, after the overrides that give a run that key."""
    found = [("", one) for one in manual.general_settings()]
    for option in registry.catalogue().options:
        own = f"{option.kind}={option.name} {_NEEDS.get(option.name, '')}"
        found += [(own, one) for one in manual.option_settings(option) if option.name != "dask"]
    return [
        (tuple(option.split()), key)
        for option, (key, default, *_) in found
        if (type(default) in (int, float, type(None)) or key == "kappa" or key.startswith("bins."))
        and not key.startswith(_NO_NUMBERS)
        and key != "medium.initial"
    ]


def ends_well(choices):
    words = [word for (option, _), _ in choices for word in option]
    groups = dict(word.split("=") for word in words)
    if len(groups) < len(set(words)):  # two options of one kind
        choices, words = choices[:1], list(choices[0][0][0])
    for (_, key), value in choices:
        words.append(f"{key}=[0,{value}]" if key.startswith(LISTS) else f"{key}={value}")
    print(*(word[:40] for word in words), flush=True)
    faulthandler.dump_traceback_later(_HANG_SECONDS, exit=True, file=sys.__stderr__)
    place = f"hydra.run.dir={tempfile.mkdtemp(dir='.')}"
    try:
        with redirect_stderr(io.StringIO()):
            result = qtrajfw.run([*_SHORT, "tracking=none", "executor.workers=1", place, *words])
    except api.InputError as error:
        assert len(str(error).splitlines()) == 1 and len(str(error)) < 1000
    else:
        assert ((result.survival > -0.1) & (result.survival < 1e6)).all()


@settings(
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=32,
    phases=[Phase.generate],
    suppress_health_check=list(HealthCheck),
)
@given(st.randoms(use_true_random=True))
def some_together(random):
    chosen = random.sample(numeric_settings(), random.randint(1, 3))
    ends_well([(setting, random.choice(VALUES)) for setting in chosen])


def each_alone():
    for setting in numeric_settings():
        for value in VALUES:
            ends_well([(setting, value)])


if __name__ == "__main__":
    resource.setrlimit(resource.RLIMIT_AS, (3 * 2**30,) * 2)
    warnings.simplefilter("ignore", api.RunWarning)
    warnings.simplefilter("error", RuntimeWarning)  # an overflow, on its way to a wrong number
    samples.music("music")
    samples.cornell_table("V.csv")
    samples.write("averageTemperature_3", samples.HISTORY)
    {"some_together": some_together, "each_alone": each_alone}[sys.argv[1]]()
