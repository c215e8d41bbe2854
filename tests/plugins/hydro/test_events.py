"""Runs event by event."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

import qtrajfw
from qtrajfw import api, testing
from qtrajfw.pipeline.checkpoint import Checkpoint
from support import QUIET, ROOT, column, rows_of, run, tool

SMALL = ("collision=nene5360", "medium.events=3", "medium.classes=[0,30,90]", "paths=180")


class TestConformance(testing.MediumSuite):
    option = api.create("medium", "hydro", events=2, b=[9, 14])


def events_of(result, count):
    collision = api.Collision(**result.config["collision"])
    return api.Events(api.Glauber(collision), result.points, count, result.config["seed"])


@pytest.mark.parametrize("method", ["sobol", "random"])
def test_paths_start_at_their_events_collisions_and_count_by_their_number(method):
    result = run(*SMALL, f"sampling.method={method}")
    assert not result.warnings and (np.bincount(3 * result.point + result.event) == 20).all()
    for point, number in np.ndindex(3, 3):
        event = events_of(result, 3).draw(point, number)
        own = (result.point == point) & (result.event == number)
        assert np.isin((result.paths.x + 1j * result.paths.y)[own], event.collisions).all()
        assert (result.weight[own] == len(event.collisions)).all()
        assert (result.event_b[own] == event.b).all() and (result.planes[own] == event.planes).all()


def test_the_error_is_that_of_a_weighted_mean_of_events():
    result = run(*SMALL, "medium.events=6", "paths=1800 spectrum=paper")
    own = result.point == 2
    share = result.weight[own][::100] / result.weight[own][::100].sum()
    means = result.survival[own, 0].reshape(6, 100).mean(axis=1)
    error = np.sqrt(share**2 @ (means - share @ means) ** 2 / (1 - share @ share))
    row = result.table("survival")[10]
    assert (row["value"], row["error"]) == pytest.approx((share @ means, error))
    assert error > 2 * result.survival[own, 0].std() / np.sqrt(600)


def test_flow_is_taken_against_the_planes():
    result = run(*SMALL, "paths=9000")
    psi = result.paths.phi[:, None] - result.planes
    survival = 0.5 * (1 + 2 * np.cos([2, 3] * psi) @ [0.1, 0.04])
    made = replace(result, survival=np.tile(survival[:, None], 5))
    for name, value in (("v2", 0.1), ("v3", 0.04)):
        assert made.table(f"{name}_integrated")[0]["value"] == pytest.approx(value, abs=0.005)


def test_one_event_has_no_error():
    result = run(*SMALL, "medium.events=1")
    assert "medium.events=1" in result.warnings[0]
    rows = result.table("raa_npart") + result.table("v2_integrated")
    assert np.isfinite(column(rows)).all() and np.isnan(column(rows, "error")).all()


def test_more_paths_go_round_the_events_again():
    ensemble = (
        api.create("medium", "hydro", events=3, b=13)
        .ensemble(api.Conditions())
        .with_paths_per_point(14)
    )
    assert ensemble.path_multiple == 15
    assert ensemble.event_labels(0, 12, 9).event.tolist() == [2] * 3 + [0] * 5 + [1]
    whole, histories = ensemble.draw(0, 0, 30)
    part, own = ensemble.draw(0, 12, 9)
    assert len(set(whole.pt)) == 30 and np.array_equal(part.pt, whole.pt[12:21])
    assert np.array_equal(own.T, histories[12:21].T)
    assert np.array_equal(ensemble.weights(0, 12, 9), ensemble.weights(0, 0, 30)[12:21])
    assert histories.T.max() <= ensemble.extremes().T.max()


def test_edge_paths_give_the_same_mean():
    plain, edge = (run(*SMALL, f"paths=9000 sampling.method={one}") for one in ("sobol", "edge"))
    assert column(edge.table("survival")) == pytest.approx(
        column(plain.table("survival")), abs=0.004
    )


def test_runs_merge_and_rebin():
    one, other = (run(*SMALL, f"seed={seed}", directory=f"run{seed}") for seed in (1, 2))
    assert not set(one.event_b[one.point > 0]) & set(other.event_b)
    tool("merge", "run1", "run2", "-o", "both")
    both = qtrajfw.load("both")
    assert both.replicas.counts.tolist() == [6] * 3
    sums = [np.bincount(r.point, r.weight) for r in (one, other)]
    assert np.bincount(both.point, both.weight) == pytest.approx(sum(sums))
    tool("rebin", "run1", "cold", "cnm=both", "bins.pt=[0,5,30]")
    direct = run(*SMALL, "seed=1 cnm=both", "bins.pt=[0,5,30]")
    for name in ("raa_pt", "v3_pt"):
        assert column(rows_of(f"cold/{name}.csv")) == pytest.approx(column(direct.table(name)))


def test_cold_matter_takes_each_events_own_b():
    result = run(*SMALL, "cnm=npdf")
    collision = api.Collision(**result.config["collision"])
    thickness = api.Glauber(collision).thicknesses(result.event_b, result.paths.x, result.paths.y)
    relative = tuple(one / collision.target.mean_thickness for one in thickness[::-1])
    production = api.Production(collision, result.paths.rapidity, result.paths.pt, relative, None)
    assert result.cold == pytest.approx(api.create("cnm", "npdf").factors(production).value)


def test_a_killed_run_resumes_without_its_cache(monkeypatch, capsys):
    save = Checkpoint.save

    def once(self, *arguments):
        save(self, *arguments)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Checkpoint, "save", once)
        run(*SMALL, directory="run")
    resumed = run(*SMALL, "medium.cache_gb=0", directory="run")
    assert "Resuming: 1 of 3" in capsys.readouterr().err
    assert np.array_equal(resumed.survival, run(*SMALL).survival)


def test_version_5_opens():
    stored = ROOT / "tests" / "stored" / "version5"
    rows, written = (
        qtrajfw.load(stored).table("v3_centrality"),
        rows_of(stored / "v3_centrality.csv"),
    )
    for key in ("value", "error"):
        assert column(rows, key) == pytest.approx(column(written, key))


@pytest.mark.slow
@pytest.mark.parametrize("events", ["medium.events=3", "medium.events=0"])
@pytest.mark.parametrize("executor", ["local", "dask"])
def test_any_executor_gives_the_same(executor, events, tmp_path, monkeypatch):
    alone = run(*SMALL, events)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    shared = qtrajfw.run([*QUIET, *SMALL, events, f"executor={executor}", "executor.workers=2"])
    assert shared.survival == pytest.approx(alone.survival, abs=1e-6)


@pytest.mark.slow
def test_the_full_equation_agrees_with_jumps():
    words = "collision=pbpb5360 medium.events=2 medium.b=9 paths=400 kappa=4 gamma=0 cnm=both"
    full, jumps = (run(words, f"evolution={one}") for one in ("full", "jumps"))
    difference = jumps.survival[:, :3] - full.survival[:, :3]
    error = difference.std(axis=0) / np.sqrt(len(difference))
    print(full.survival[:, :3].mean(axis=0), difference.mean(axis=0), error)
    assert (np.abs(difference.mean(axis=0)) < 4 * error).all()
    assert ((full.survival - full.no_jumps)[:, 1:3].mean(axis=0) > 4 * error[1:]).all()


@pytest.mark.slow
@pytest.mark.parametrize("events", [1, 3])
def test_a_target_error_that_needs_more_events_says_so(events):
    result = run(*SMALL, f"medium.events={events} evolution=full evolution.target_error=0.001")
    assert "Raise medium.events" in str(result.warnings) and len(result.point) < 20_000


@pytest.mark.slow
@pytest.mark.parametrize(
    "words",
    [
        "collision=pbpb5360",
        "collision=xexe5440 medium.eta_over_s=0",
        "collision=nene5360 medium.eta_over_s=0.5",
        "collision=zrzr200",
        "collision=ppb8160 medium=hydro medium.events=34",
    ],
)
def test_two_hundred_events_run_to_their_end(words):
    result = qtrajfw.run([*QUIET, "medium.events=17", "paths=2000", *words.split()])
    assert result.replicas.counts.sum() == 204 and result.weight.min() == 1
    assert not [one for one in result.warnings if "range of validity" not in one]
    assert np.isfinite(result.survival).all()


@pytest.mark.slow
def test_the_errors_are_the_scatter_over_seeds():
    words = [*QUIET, "collision=pbpb5360", "medium.events=4"]
    results = [qtrajfw.run([*words, f"seed={seed}"]) for seed in range(10)]
    for name in (
        "raa_npart",
        "raa_centrality",
        "raa_pt",
        "v2_centrality",
        "v2_pt",
        "v3_centrality",
    ):
        values, errors = (
            np.array([column(one.table(name), key) for one in results])
            for key in ("value", "error")
        )
        ratio = np.sqrt(np.mean(values.var(axis=0, ddof=1) / (errors**2).mean(axis=0)))
        print(f"{name}: the scatter is {ratio:.2f} errors")
        assert 0.6 < ratio < 1.6


@pytest.mark.slow
def test_memory_does_not_grow_with_the_events():
    peaks = []
    for events in (2, 8, 64):  # the first imports and compiles
        tracemalloc.start()
        run(f"collision=xexe5440 medium.b=0 medium.events={events} paths=640")
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < peaks[1] + 10e6  # the table of one event has over 1 MB
