from dataclasses import replace

import numpy as np
import pytest

import qtrajfw
from qtrajfw import api
from qtrajfw.config.changes import Changes
from qtrajfw.config.presentation import presentation_for
from qtrajfw.config.request import Request
from qtrajfw.interfaces.executor import InProcess
from qtrajfw.measurements.comparison import predict, predict_many
from qtrajfw.physics.exposure import cut_to
from qtrajfw.pipeline.reanalysis import reanalysed
from qtrajfw.studies.forward import design, representatives
from qtrajfw.studies.forward.gaussian_process import GaussianProcess
from qtrajfw.studies.forward.model import Model
from qtrajfw.studies.forward.node_cache import NodeCache
from qtrajfw.studies.forward.nodes import Node, NodeEvolver, Task
from support import SMALL_LATTICE, run
from toy_model import Damping


def test_cut_histories_act_the_same_under_lower_thresholds():
    random = np.random.default_rng(0)
    curves = [(np.sort(random.uniform(0, 8, n)), random.uniform(0.12, 0.3, n)) for n in range(40)]
    histories = api.Histories.of(*curves)
    own, cut = (
        api.Exposure(histories, 0.2, 0.7),
        api.Exposure(cut_to(histories, 0.2, 0.7), 0.17, 0.2),
    )
    assert np.bincount(own.spans.path).max() > 3
    for ours, theirs in zip(cut.spans, own.spans, strict=True):
        assert ours == pytest.approx(theirs)
    path, time = np.arange(40)[:, None], random.uniform(0, 45, 500)
    assert cut.temperature(path, time) == pytest.approx(own.temperature(path, time))


@pytest.mark.parametrize("more", [{"initial.width": 0.3}, {"sampling.mass": 5.0}])
def test_a_node_gives_what_a_run_at_its_point_gives(more):
    words = [*SMALL_LATTICE, "collision=auau200", "paths=96"]
    widest = {"T_f": 0.17, "tau_med": 0.25, "medium.T_scale": 1.09}
    shared = {"kappa": 2.5, "kappa_power": 1.2, "gamma": -1.0} | more
    point = shared | {"T_f": 0.2, "tau_med": 0.7, "medium.T_scale": 0.96}
    model = Model([Request.of(Changes.of(words))], widest, InProcess())
    node = Node(0, [point, shared | widest])
    evolver = NodeEvolver.trained_on([node], model, representatives.Representatives.of(model))
    direct = run(*words, *(f"{key}={value}" for key, value in point.items())).survival
    found = evolver(Task.of(node, model))["survival"][0]
    assert np.ptp(direct) > 0.9 and found == pytest.approx(direct, abs=3e-4, rel=5e-3)


def test_a_few_representatives_give_the_means_of_all_paths(monkeypatch):
    monkeypatch.setattr(representatives, "_REPRESENTATIVES", 400)
    monkeypatch.setattr(representatives, "_LEADERS", 256)
    request = Request.of(Changes.of(collision="auau200", paths=6000, propagator=Damping("log")))
    model = Model([request], {}, InProcess())
    own, record = representatives.Representatives.of(model), model.setups[0].evolve(InProcess())
    assert len(own.chosen) == 400 and len(np.unique(own.leaders)) == 256
    assert (own.groups[own.chosen] == np.arange(400)).all()
    misses = (record.survival[own.chosen][own.groups] - record.survival).reshape(12, -1, 5)
    at_random = record.survival.reshape(12, -1, 5).std(axis=1).mean() / np.sqrt(400 / 12)
    assert 0 < np.abs(misses.mean(axis=1)).max() < at_random / 4


@pytest.mark.parametrize("changes", [{}, {"cnm": "both", "spectrum": "pp"}])
def test_many_survivals_at_once_give_what_each_gives_alone(small_run, changes):
    record = reanalysed(qtrajfw.load(small_run), Changes.of(changes))
    random, kinds = np.random.default_rng(0), set()
    groups, survivals = random.integers(50, size=len(record.point)), random.random((2, 50, 5))
    for data, *_ in presentation_for(record).predictions(record):
        each = [predict(replace(record, survival=one[groups]), data, "ncoll") for one in survivals]
        together = predict_many(record, data, "ncoll", groups, survivals)
        assert together == pytest.approx(np.array([one.value for one in each]))
        kinds.add(data.about.observable)
    assert kinds == {"raa", "double_ratio", "v2"}


def test_stored_nodes_serve_a_fixed_value_only_if_all_collisions_have_it():
    def node_cache(ranges, **fixed):
        changes = Changes.of(fixed, paths=24, propagator=Damping("log"))
        requests = [
            Request.of(changes + Changes.of(collision=one)) for one in ("pbpb5020", "pbpb2760")
        ]
        return NodeCache(requests, {"gamma": [-4, 0]} | ranges, InProcess(), "a test")

    wide = node_cache({"collision.sigma_nn": [60, 70]})
    wide.add(design.first_nodes(wide.ranges, 0))
    assert len(wide.groups) == 2
    assert node_cache({}, **{"collision.sigma_nn": 65}).fixed == {"collision.sigma_nn": 65}
    assert not node_cache({}).nodes and not node_cache({}, **{"collision.sigma_nn": 59}).nodes


def through(points, values):
    return GaussianProcess.through(
        [[{"gamma": gamma, "tau_med": tau} for gamma, tau in own] for own in points], values
    )


def columns(points):
    return {"gamma": points[:, 0], "tau_med": points[:, 1]}


def points_of_nodes(count, random):
    """Each node has one gamma, and eight tau_med."""
    columns = random.uniform(-4, 1, (count, 1)), random.random((count, 8))
    return np.stack(np.broadcast_arrays(*columns), -1)


def smooth(points):
    gamma, tau = np.moveaxis(points, -1, 0)
    return 0.5 + 0.1 * np.sin(gamma) + 0.05 * np.cos(4 * tau)


def test_a_process_knows_its_error_at_new_points_and_where_it_is_large():
    def truth(points):
        """Steep above gamma = 0, as the gain is."""
        gamma, tau = np.moveaxis(points, -1, 0)
        return (0.1 + 0.05 * np.logaddexp(0, 8 * gamma) * (1 + tau))[..., None]

    pulls, steep, flat = [], [], []
    for random in map(np.random.default_rng, range(8)):
        points = points_of_nodes(20, random)
        new = np.column_stack([random.uniform(-4, 1, 500), random.random(500)])
        forecast = through(points, truth(points))(columns(new))
        pulls.append((forecast.value - truth(new)) / forecast.error)
        steep.append(forecast.error[new[:, 0] > -0.5].mean())
        flat.append(forecast.error[new[:, 0] < -2].mean())
    assert (np.abs(pulls) < 2).mean() > 0.9 and (np.abs(pulls) > 0.3).mean() > 0.15
    assert np.median(steep) > 4 * np.median(flat)


@pytest.mark.parametrize(
    ("spread", "new"),
    [(np.linspace(0.01, 2, 12), [0, 0.004]), (np.geomspace(1e-3, 2, 12), [3e-3, 0.02])],
)
def test_a_process_follows_a_setting_down_to_its_low_end(spread, new):
    def truth(x):
        return 0.5 + 0.1 * (np.log(x) / 4 if new[0] else x)

    process = GaussianProcess.through(
        [[{"cnm.q0": x}] for x in spread], truth(spread)[:, None, None]
    )
    found = process({"cnm.q0": np.array(new)}).value[:, 0]
    assert found == pytest.approx(truth(np.array(new)), abs=1e-3)


def test_noisy_data_do_not_blur_a_precise_datum_beside_them():
    random = np.random.default_rng(1)
    points = points_of_nodes(30, random)
    noise = np.array([1e-4, *[0.02] * 7])
    noisy = smooth(points)[..., None] + noise * random.normal(size=(30, 8, 8))
    process = through(points, noisy)
    new = np.column_stack([random.uniform(-3.5, 0.5, 500), random.random(500)])
    misses = np.sqrt(((process(columns(new)).value - smooth(new)[:, None]) ** 2).mean(axis=0))
    assert misses[0] < noise[1] / 20 and (misses[1:] < noise[1:] / 2).all()


@pytest.mark.parametrize("count", [8, 24])
def test_the_error_that_more_nodes_would_lower_is_known_within_a_factor(count):
    ratios = []
    for random in map(np.random.default_rng, range(5)):
        points = points_of_nodes(count, random)
        process = through(points, smooth(points)[..., None])
        new = np.column_stack([random.uniform(-3.5, 0.5, 500), random.random(500)])
        missed = ((process(columns(new)).value[:, 0] - smooth(new)) ** 2).mean()
        ratios.append(np.sqrt(process.reducible_variance(columns(new)).mean() / missed))
    assert 0.7 < np.median(ratios) < 5, ratios
