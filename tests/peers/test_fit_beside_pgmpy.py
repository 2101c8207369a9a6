"""`foresum fit` finds the trees and the tables that pgmpy does."""

import json
from pathlib import Path

import pytest
from test_peers_load_our_files import ROOT, foresum

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")


@pytest.mark.parametrize("structure", ["tree", "tan"])
def test_the_tree_and_its_tables_are_pgmpys(tmp_path: Path, structure: str) -> None:
    numpy = pytest.importorskip("numpy")
    pandas = pytest.importorskip("pandas")
    estimators = pytest.importorskip("pgmpy.estimators")
    models = pytest.importorskip("pgmpy.models")
    table, network = tmp_path / "cups.csv", tmp_path / "cups.bif"
    foresum("sample", ROOT / "examples/espresso.bif", "--count", 1000, "--out", table)
    frame = pandas.read_csv(table, dtype="category")
    root, target = frame.columns[0], frame.columns[-1]
    options = ("--structure", structure, "--target", root if structure == "tree" else target, "--prior", 7)
    foresum("fit", table, *options, "--out", network)
    variables = json.loads(foresum("info", network, "--json"))["variables"]

    search = estimators.TreeSearch(frame, root_node=root, n_jobs=1)
    arcs = search.estimate("chow-liu" if structure == "tree" else "tan", target, show_progress=False).edges()
    assert {(parent, variable["name"]) for variable in variables for parent in variable["parents"]} == set(arcs)

    estimator = estimators.BayesianEstimator(models.DiscreteBayesianNetwork(arcs), frame)
    for variable in variables:
        theirs = estimator.estimate_cpd(variable["name"], prior_type="BDeu", equivalent_sample_size=7)
        child, *parents = theirs.variables
        query = json.dumps({"free": [*parents, child]})
        joint = numpy.reshape(
            json.loads(foresum("query", network, query, "--json"))["values"], (-1, len(variable["states"]))
        )
        assert variable["states"] == [str(state) for state in theirs.state_names[child]]
        assert joint / joint.sum(axis=1, keepdims=True) == pytest.approx(theirs.get_values().T, rel=1e-9)
