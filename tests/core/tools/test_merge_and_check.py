import re

import numpy as np
import pytest

import qtrajfw
from support import SMALL_LATTICE, column, refusal, run, tool


@pytest.mark.slow
def test_merge_pools_the_paths_of_other_seeds_and_refuses_the_rest(capsys):
    one, two = (run(f"paths=48 seed={seed}", directory=f"s{seed}") for seed in (1, 2))
    tool("merge", "s1", "s2", "--out", "both")
    means = [column(result.table("survival")) for result in (one, two, qtrajfw.load("both"))]
    assert means[2] == pytest.approx((means[0] + means[1]) / 2)
    run("paths=48 seed=3 kappa=upper", directory="other")
    assert "kappa (central against upper)" in refusal(capsys, "merge", "s1", "other", "-o", "x")
    assert "both have seed=2" in refusal(capsys, "merge", "both", "s2", "-o", "x")


@pytest.mark.slow
def test_merge_averages_the_jumps_of_one_history():
    words = "medium=static medium.duration=0.3 evolution=jumps evolution.trajectories=50"
    runs = [
        run(
            words,
            "evolution.timeline_trajectories=0",
            *SMALL_LATTICE,
            f"seed={n}",
            directory=f"s{n}",
        )
        for n in (1, 2)
    ]
    tool("merge", "s1", "s2", "--out", "both")
    errors = [column(result.table("survival"), "error") for result in (*runs, qtrajfw.load("both"))]
    assert errors[2] == pytest.approx(np.hypot(*errors[:2]) / 2)


@pytest.mark.slow
def test_check_tells_a_coarse_lattice_from_a_fine_one(capsys):
    def move(points):
        tool(
            "check",
            "medium=bjorken",
            "medium.T0=0.25",
            f"lattice.points={points}",
            "lattice.length=20",
        )
        printed = capsys.readouterr().out
        assert all(
            name in printed for name in ("half the step", "larger box", "propagator=spectral")
        )
        return float(re.search(r"twice the points \(\d+\)\s+(\S+)", printed)[1])

    assert move(255) / move(511) == pytest.approx(4, rel=0.25)
