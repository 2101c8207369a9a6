import os
import signal
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import dask
import dask.bag
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from numpy.testing import assert_allclose
from support import grid, posterior

import foresum
import foresum.dask

HUGE = {"free": ["x9_9", "x9_0"], "given": {"x4_9": 1}, "bound": {"x8_8": 0}}


@pytest.fixture(scope="module")
def client() -> Iterator[Any]:
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster, Client(cluster) as connected:
        yield connected


def test_workers_count_their_partitions_for_a_fit(client: Any, engine: foresum.Engine) -> None:
    cases = engine.sample(500)[["beans", "crema"]]
    network = foresum.fit(dd.from_pandas(cases, npartitions=3), [("beans", "crema")], prior=0)
    assert_allclose(network.table("crema"), pd.crosstab(cases["beans"], cases["crema"], normalize="index"))


def test_partitions_are_imputed_as_the_whole_is(engine: foresum.Engine) -> None:
    drawn = engine.sample(60)[["taste", "noise", "flow"]]
    cases = drawn.mask(np.random.default_rng(1).random(drawn.shape) < 0.3)
    filled = foresum.dask.impute(engine, dd.from_pandas(cases, npartitions=3)).compute(scheduler="sync")
    assert filled.to_dict() == engine.impute(cases).to_dict() and filled.notna().all(axis=None)


def test_each_worker_receives_the_engine_once_with_its_store(client: Any, tmp_path: Path) -> None:
    log = tmp_path / "arrivals"

    class Watched(foresum.Engine):
        def __setstate__(self, state: dict[str, Any]) -> None:
            super().__setstate__(state)
            with log.open("a") as file:
                print(os.getpid(), len(self.store), file=file)

    engine = Watched(grid(6), threads=1)
    engine.materialize([{"free": ["x5_5"], "given": {"x0_0": 0}, "weight": 100}], count=1)
    cases = engine.sample(4000)[["x0_0"]]
    scores = foresum.dask.predict_proba(engine, dd.from_pandas(cases, npartitions=40), "x5_5").compute()
    pd.testing.assert_frame_equal(scores, engine.predict_proba(cases, "x5_5"))
    arrivals = Counter(log.read_text().splitlines())
    assert [arrivals[f"{pid} 1"] for pid in client.run(os.getpid).values()] in ([1, 1], [1, 0], [0, 1])


def test_nothing_is_lost_with_a_worker_killed_in_mid_run(client: Any, tmp_path: Path) -> None:
    def kill_this_worker_once(scores: pd.DataFrame) -> pd.DataFrame:
        if 3000 in scores.index and not (tmp_path / "killed").exists():
            (tmp_path / "killed").write_text(str(os.getpid()))
            os.kill(os.getpid(), signal.SIGKILL)
        return scores

    engine = foresum.Engine(grid(10), threads=1)
    cases = engine.sample(6000)[["x0_3", "x3_0", "x2_2"]]
    queries = foresum.generate_workload(engine.network, count=120, max_free=2)
    workers = set(client.run(os.getpid).values())
    scored = foresum.dask.predict_proba(engine, dd.from_pandas(cases, npartitions=20), "x3_3")
    futures = [
        client.compute(work)
        for work in (
            scored.map_partitions(kill_this_worker_once, meta=scored._meta),
            foresum.dask.batch(engine, queries, partition_size=5),
            foresum.dask.query(engine, HUGE),
        )
    ]
    scores, answers, huge = client.gather(futures)

    assert int((tmp_path / "killed").read_text()) in workers
    pd.testing.assert_frame_equal(scores, engine.predict_proba(cases, "x3_3"), rtol=1e-12)
    for answer, expected in zip(answers, engine.batch(queries), strict=True):
        assert_allclose(answer.values, np.asarray(expected), rtol=1e-12)
    assert_allclose(huge.values, engine.query(HUGE).values, rtol=1e-9)


def test_a_split_query_survives_rare_evidence_and_impossible_parts() -> None:
    network = grid(9)
    rare = {f"x8_{column}": {0: 1e-200, 1: 3e-200} for column in range(8)}
    query = {"free": ["x8_8"], "given": rare}
    fixed = foresum.Engine(network).split(query, 16)
    assert len(fixed) >= 2
    never_one = np.zeros_like(network.table(fixed[0])) + [1, 0]
    engine = foresum.Engine(network.with_table(fixed[0], never_one))
    assert engine.split(query, 16) == fixed

    answer, expected = foresum.dask.query(engine, query).compute(scheduler="sync"), engine.query(query)
    assert expected.log10_evidence < -1500
    assert answer.log10_evidence == pytest.approx(expected.log10_evidence, abs=1e-9)
    assert_allclose(answer.values, expected.values, rtol=1e-9)
    assert foresum.dask.query(engine, ["x8_8"]).compute(scheduler="sync").log10_evidence == 0
    with pytest.raises(foresum.ImpossibleEvidenceError):
        foresum.dask.query(engine, ["x8_8"], {fixed[0]: 1}).compute(scheduler="sync")


def test_predictions_do_not_rely_on_delayed_arguments_of_map_partitions(
    engine: foresum.Engine, monkeypatch: pytest.MonkeyPatch
) -> None:
    def as_before_2025_5_1(frame: Any, function: Any, *arguments: Any, **options: Any) -> Any:
        return map_partitions(frame, lambda part: function(part, *arguments), **options)

    map_partitions = dd.DataFrame.map_partitions
    monkeypatch.setattr(dd.DataFrame, "map_partitions", as_before_2025_5_1)
    cases = dd.from_pandas(pd.DataFrame({"grind": [1, 3, -9]}), npartitions=2)
    scores = foresum.dask.predict_proba(engine, cases, "flow", missing=-9)
    assert scores.divisions == cases.divisions
    expected = [posterior(engine.network, ["flow"], row) for row in ({"grind": "1"}, {"grind": "3"}, {})]
    assert_allclose(scores.compute(scheduler="sync"), expected)


def test_predictions_and_bags_of_lines_match_enumeration(engine: foresum.Engine) -> None:
    cases = dd.from_pandas(pd.DataFrame({"grind": [1, 3, 5], "cup": list("abc")}), npartitions=2)
    with dask.config.set(scheduler="sync"):
        with pytest.warns(UserWarning, match="'cup'"):
            likeliest = foresum.dask.predict(engine, cases, "flow")
        assert likeliest.compute().tolist() == ["slow", "steady", "fast"]
        assert_allclose(foresum.dask.predict_table(engine, cases[["grind"]], "beans").compute()["beans=fresh"], 0.7)
        good, bad = foresum.dask.batch(engine, dask.bag.from_sequence(["P(flow)\n", "\n", "P(flw)\n"])).compute()
        assert foresum.dask.batch(engine, []).compute() == []
    assert_allclose(good.values, posterior(engine.network, ["flow"]))
    assert isinstance(bad, foresum.QueryError)
