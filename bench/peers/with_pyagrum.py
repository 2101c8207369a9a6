"""pyAgrum's two exact engines."""

from typing import Any

import numpy as np
import pyagrum

from harness.data import Query
from peers.model import Array, Model


def pyagrum_network(model: Model) -> Any:
    network: Any = pyagrum.BayesNet()
    for name, states in model.states.items():
        network.add(pyagrum.LabelizedVariable(name, name, states))
    network.beginTopologyTransformation()
    for name, parents in model.parents.items():
        for parent in reversed(parents):  # a tensor's first variable runs fastest
            network.addArc(parent, name)
    network.endTopologyTransformation()
    for name, table in model.tables.items():
        network.cpt(name).fillWith(table.ravel().tolist())
    return network


class PyAgrum:
    """One engine for all queries. It is told its targets, which lets it drop barren and d-separated nodes."""

    def __init__(self, model: Model, algorithm: str) -> None:
        self._model = model
        self._network = pyagrum_network(model)
        self._engine: Any = getattr(pyagrum, algorithm)(self._network)
        self._last: Query | None = None

    def use_threads(self, count: int) -> None:
        self._engine.setNumberOfThreads(count)

    def answer(self, query: Query) -> Any:
        last, self._last = self._last, None
        self._observe(query, last)
        if last is None or last.free != query.free:
            self._aim(query.free)
        self._last = query
        self._engine.makeInference()
        if len(query.free) > 1:
            return [self._engine.jointPosterior(set(query.free))]
        return [self._engine.posterior(name) for name in query.free or self._model.states]

    def values(self, query: Query, answer: Any) -> Array:
        if len(query.free) > 1:
            answer = [answer[0].reorganize(list(reversed(query.free)))]
        return np.concatenate([tensor.toarray().ravel() for tensor in answer])

    def _observe(self, query: Query, last: Query | None) -> None:
        """Changes only what differs from the last query, so that incremental inference keeps what it can."""
        if last is None:
            self._engine.eraseAllEvidence()
        before = last.given if last else {}
        for name in before.keys() - query.given.keys():
            self._engine.eraseEvidence(name)
        for name, state in query.given.items():
            if before.get(name) != state:
                observe = self._engine.chgEvidence if name in before else self._engine.addEvidence
                observe(name, self._model.states[name].index(state))

    def _aim(self, free: tuple[str, ...]) -> None:
        for joint in self._engine.jointTargets():  # eraseAllTargets leaves these, and they slow every later query
            self._engine.eraseJointTarget(joint)
        self._engine.eraseAllTargets()
        if not free:
            self._engine.addAllTargets()
        elif len(free) == 1:
            self._engine.addTarget(free[0])
        else:
            self._engine.addJointTarget(set(free))
