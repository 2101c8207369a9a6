import json
from pathlib import Path

from cli_support import ESPRESSO, QUERIES, run, run_json
from pytest import approx


def test_a_store_is_refreshed_in_place_and_answers_for_the_new_numbers(tmp_path: Path) -> None:
    store, refitted, stats = tmp_path / "e.store", tmp_path / "refitted.bif", tmp_path / "stats.json"
    run("materialize", ESPRESSO, "--workload", QUERIES, "--bytes", "1MiB", "--out", store)
    before = run_json("info", store)
    refitted.write_text(ESPRESSO.read_text().replace("table 0.7, 0.3", "table 0.6, 0.4"))
    assert not run("refresh", refitted, "--store", store, "--out", store, "--stats", stats).stderr
    assert run_json("info", store)["factors"] == before["factors"] != []
    assert json.loads(stats.read_text())["bytes"] == before["bytes"]
    assert run_json("query", refitted, "P(beans)", "--store", store)["values"] == approx([0.6, 0.4])
    assert "left out" in run("refresh", refitted, "--store", store, "--out", store, "--max-build-work", 1).stderr


def test_a_store_of_other_variables_is_refused_and_left_whole(tmp_path: Path) -> None:
    store, renamed = tmp_path / "e.store", tmp_path / "renamed.bif"
    run("materialize", ESPRESSO, "--workload", QUERIES, "--count", 2, "--out", store)
    before = store.read_bytes()
    renamed.write_text(ESPRESSO.read_text().replace("crema", "foam"))
    assert "no variable 'crema'" in run("refresh", renamed, "--store", store, "--out", store, status=2).stderr
    assert store.read_bytes() == before
