import gc

import numpy as np
import pytest

import foresum

PRIOR = np.array([0.2, 0.8])
TABLE = np.array([[0.1, 0.2, 0.3, 0.4], [0.5, 0.25, 0.25, 0.0]])


def two_nodes() -> foresum.Engine:
    builder = foresum.NetworkBuilder()
    builder.add_variable("cause", ["a", "b"])
    builder.add_variable("size", ["1", "2", "3", "4"])
    builder.set_table("cause", [], PRIOR)
    builder.set_table("size", ["cause"], TABLE)
    return foresum.Engine(builder.build(), threads=1)


def posterior(states, prior=PRIOR):
    joint = prior * TABLE[:, states].sum(axis=1)
    return pytest.approx(joint / joint.sum())


def test_a_prepared_query_takes_states_sets_and_gaps_and_outlives_its_engine():
    prepared = two_nodes().prepare("cause", given={"size": "1"})
    gc.collect()
    assert (prepared.variables, prepared.shape) == (("size",), (2,))
    assert prepared.run().values == posterior([0])
    assert prepared.run("3").log10_evidence == pytest.approx(np.log10(0.26))
    out = np.zeros(2)
    prepared.bind("size", ["2", "4"])
    assert prepared.run(out=out).values is out
    assert out == posterior([1, 3])
    assert prepared.run(None).values == pytest.approx(PRIOR)


def test_many_cases_fail_one_by_one():
    prepared = two_nodes().prepare("cause", given={"size": "1"})
    answers = prepared.run_many(np.arange(40).reshape(40, 1) % 5)
    assert sorted(answers.errors) == list(range(4, 40, 5))
    assert isinstance(answers.errors[4], foresum.QueryError)
    assert answers.values[36] == posterior([1])
    assert prepared.run_many([[[0, 1]], [[1, 3]]]).values[1] == posterior([1, 2, 3])


def test_a_prepared_query_follows_a_new_table():
    engine = two_nodes()
    prepared = engine.prepare("cause", given={"size": "2"})
    engine.replace_table("cause", [0.6, 0.4])
    assert prepared.run().values == posterior([1], np.array([0.6, 0.4]))


def test_what_does_not_fit_is_refused():
    prepared = two_nodes().prepare("cause", given={"size": "1"})
    for wrong in (
        lambda: prepared.bind("cause", "a"),
        lambda: prepared.run("1", "2"),
        lambda: prepared.run(out=np.zeros(2, np.float32)),
        lambda: prepared.run_many([[0.5]]),
        lambda: prepared.run_many([[-1]]),
        lambda: prepared.run_many([0, 1]),
    ):
        with pytest.raises(foresum.QueryError):
            wrong()


def test_a_limit_error_has_its_numbers_and_names_the_python_argument():
    engine = foresum.Engine(two_nodes().network, max_work=2)
    with pytest.raises(foresum.LimitError, match=r"raise max_work$") as raised:
        engine.query("size")
    assert (raised.value.which, raised.value.limit) == ("work", 2)
    assert raised.value.need >= 8


def test_the_rule_for_unknown_values_holds_from_the_example_on():
    with pytest.raises(foresum.QueryError, match="9"):
        two_nodes().prepare("cause", given={"size": 1}).run(9)
    lenient = two_nodes().prepare("cause", given={"size": 9}, unknown="unobserved")
    assert lenient.variables == ("size",) and lenient.run().values == pytest.approx(PRIOR)
    assert lenient.run(2).values == posterior([1])
    assert lenient.run("huge").values == pytest.approx(PRIOR)
    counting = two_nodes().prepare(bound={"size": 9}, unknown="impossible")
    assert [float(counting.run(value)) for value in (9, 4, [4, 9])] == pytest.approx([0, 0.08, 0.08])
