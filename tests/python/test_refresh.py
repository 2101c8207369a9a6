from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import grid, posterior

import foresum

GIVEN = {"x2_2": "1"}
WORKLOAD = [{"free": ["x0_0"], "given": GIVEN}] * 10


def test_a_store_is_refreshed_for_other_numbers_and_other_bins(tmp_path: Path) -> None:
    old = foresum.Engine(grid(3))
    factors = old.materialize(WORKLOAD, count=1).factors
    old.store.save(tmp_path / "old.store")
    engine = foresum.Engine(grid(3, states=3))
    with pytest.raises(foresum.StoreError):
        engine.use_store(old.store)
    assert engine.refresh_store(tmp_path / "old.store") == foresum.RefreshSummary(factors, 9 * 8, factors, 0)
    assert engine.cost("x0_0", GIVEN).multiply_adds <= 3
    assert_allclose(engine.query("x0_0", GIVEN), posterior(engine.network, ["x0_0"], GIVEN))
    with pytest.raises(foresum.StoreError, match="'x0_3' is new|'x3_0' is new"):
        foresum.Engine(grid(4)).refresh_store(old.store)


def test_many_tables_are_replaced_together_or_not_at_all() -> None:
    first = grid(3)
    engine = foresum.Engine(first)
    engine.materialize(WORKLOAD, count=1)
    tables = {"x0_0": [0.9, 0.1], "x0_1": np.eye(2)}
    with pytest.raises(foresum.InputError, match="x1_0"):
        engine.replace_tables(tables | {"x1_0": np.ones((2, 2))})
    with pytest.raises(foresum.InputError, match="bins for 'x0_0'"):
        engine.replace_tables(grid(3, states=3))
    assert_allclose(engine.query("x0_0", GIVEN), posterior(first, ["x0_0"], GIVEN))

    assert engine.replace_tables(tables).recomputed == 1
    second = first.with_table("x0_0", tables["x0_0"]).with_table("x0_1", tables["x0_1"])
    assert_allclose(engine.query("x0_0", GIVEN), posterior(second, ["x0_0"], GIVEN))
    assert engine.replace_tables(first).recomputed == 1
    assert_allclose(engine.network.table("x0_0"), first.table("x0_0"))
    assert_allclose(engine.query("x0_0", GIVEN), posterior(first, ["x0_0"], GIVEN))
