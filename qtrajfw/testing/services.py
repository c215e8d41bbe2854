"""Suites for executors and trackers."""

import math
from pathlib import Path

from qtrajfw import api
from qtrajfw.testing.suite import Suite


class ExecutorSuite(Suite):
    interface = api.Executor

    def test_does_each_task_once_and_passes_errors_on(self) -> None:
        with self.option.start() as workers:
            done = sorted(workers.map(math.factorial, range(20)))
            assert done == [(n, math.factorial(n)) for n in range(20)], "tasks and outcomes differ"
            assert not list(workers.map(math.factorial, [])), "outcomes without tasks"
            assert workers.call(dict) == {}
            try:
                list(workers.map(math.factorial, [3, -1, 4]))
            except ValueError:
                return
        raise AssertionError("a task's error was lost")


class TrackerSuite(Suite):
    """It makes two records in the tracker's store."""

    interface = api.Tracker

    def test_records_a_child_under_its_parent(self, tmp_path: Path) -> None:
        (tmp_path / "config.yaml").write_text("seed: 1\n")
        parent = self.option.begin(api.Entry("conformance"))
        child = self.option.begin(api.Entry("kappa=upper", {"seed": "1"}, {"a.tag": "x"}, parent))
        if parent is None:
            assert child is None, "it records either every run or none"
            return
        assert isinstance(child, str) and child != parent, "each record needs its own identifier"
        metrics = [api.Metric("R_AA/1S", 0.3), api.Metric("curve/1S", 0.5, 7)]
        self.option.end(child, api.Report("finished", metrics, {}, [tmp_path / "config.yaml"]))
        self.option.end(parent, api.Report("killed"))
        if type(self.option).fetch is not api.Tracker.fetch:
            (tmp_path / "back").mkdir()
            fetched = self.option.fetch(child, "config.yaml", tmp_path / "back")
            assert fetched.read_text() == "seed: 1\n", "the stored file has changed"
