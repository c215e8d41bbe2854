"""Suites for sources of temperatures."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from qtrajfw import api
from qtrajfw.files.eos import hotqcd
from qtrajfw.guards.classes import misplaced_classes
from qtrajfw.guards.ends import hot_ends
from qtrajfw.guards.overlap import misplaced_fireballs
from qtrajfw.guards.samples import Samples
from qtrajfw.guards.times import coarse_times
from qtrajfw.testing.suite import Suite, on_a_worker, refusal_fails

_PATHS = 12


class MediumSuite(Suite):
    """`conditions` are those of the run for which the medium is tested."""

    interface = api.Medium
    conditions = api.Conditions()

    def _draws(self, ensemble: api.Ensemble) -> list[tuple[api.Paths, api.Histories]]:
        sizes = ensemble.sizes or [_PATHS] * len(ensemble.points)
        return [ensemble.draw(point, 0, min(size, _PATHS)) for point, size in enumerate(sizes)]

    @refusal_fails()
    def test_histories_are_in_fm_and_GeV(self) -> None:
        draws = self._draws(self.option.ensemble(self.conditions))
        for paths, histories in draws:
            assert len(paths) == len(histories) > 0, "each path needs one history"
            for tau, T in histories.curves():
                assert (np.diff(tau) > 0).all(), "tau must rise"
                assert (T <= api.HOTTEST).all(), f"T reaches {T.max():g}: it must be in GeV"
        hottest = max(histories.T.max(initial=0) for _, histories in draws)
        assert hottest > self.conditions.T_f, f"T never exceeds T_f: its peak is {hottest:g} GeV"

    def test_a_path_does_not_depend_on_its_batch_or_its_worker(self) -> None:
        ensemble = self.option.ensemble(self.conditions)
        again = on_a_worker(self.option.ensemble(self.conditions))
        for point, (paths, histories) in enumerate(self._draws(ensemble)):
            last, alone = again.draw(point, len(paths) - 1, 1)
            assert np.array_equal(last.pt, paths.pt[-1:], equal_nan=True), "the paths differ"
            assert np.allclose(alone.T, histories.curves()[-1][1], rtol=1e-9), (
                "the temperatures differ"
            )

    def test_a_weight_does_not_depend_on_its_batch(self) -> None:
        ensemble = self.option.ensemble(self.conditions)
        for point, (paths, _) in enumerate(self._draws(ensemble)):
            if (weights := ensemble.weights(point, 0, len(paths))) is not None:
                last = ensemble.weights(point, len(paths) - 1, 1)
                assert last is not None and np.allclose(last, weights[-1]), "the weights differ"

    def test_points_rise_in_b(self) -> None:
        b = [point.b for point in self.option.ensemble(self.conditions).points]
        assert len(b) == 1 or (np.diff(b) > 0).all(), f"the impact parameters are {b}"

    @refusal_fails()
    def _pass(self, check: Callable[[Samples], list[str]]) -> None:
        doubts = check(Samples(self.option.ensemble(self.conditions), self.conditions))
        assert not doubts, ". ".join(doubts)

    def test_cools_before_it_ends(self) -> None:
        self._pass(hot_ends)

    def test_times_are_close_enough(self) -> None:
        self._pass(coarse_times)

    def test_fireball_is_on_the_overlap(self) -> None:
        self._pass(misplaced_fireballs)

    def test_points_lie_in_their_classes(self) -> None:
        self._pass(misplaced_classes)


class ReaderSuite(Suite):
    """Set `sample` to a small file or folder in the format."""

    interface = api.Reader
    sample: Path

    def test_reads_its_sample(self) -> None:
        assert self.option.recognises(self.sample), "it does not recognise its sample"
        table = self.option.read(self.sample, api.ReadOptions(hotqcd()))
        axes = (table.tau, table.x, table.y, table.eta)
        assert table.T.shape == tuple(map(len, axes)), "T must be indexed [tau, x, y, eta]"
        assert all((np.diff(axis) > 0).all() for axis in axes), "each axis must rise"
        assert 0.1 < table.unit * table.T.max() <= api.HOTTEST, "T times unit must be in GeV"

    def test_leaves_other_files_alone(self, tmp_path: Path) -> None:
        (tmp_path / "notes.txt").write_text("tau T\n0.6 0.4\n")
        for path in (tmp_path, tmp_path / "notes.txt", tmp_path / "missing"):
            assert not self.option.recognises(path), f"it claims {path.name}"

    def test_refuses_an_emptied_sample_clearly(self, tmp_path: Path) -> None:
        emptied = tmp_path / self.sample.name
        if self.sample.is_dir():
            emptied.mkdir()
        for file in (
            [emptied / f.name for f in self.sample.iterdir()] if self.sample.is_dir() else [emptied]
        ):
            file.touch()
        try:
            self.option.read(emptied, api.ReadOptions(hotqcd()))
        except api.InputError as error:
            assert emptied.name in str(error), "the error must name the file"
        else:
            raise AssertionError("it read an empty file")
