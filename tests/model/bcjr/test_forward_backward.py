import itertools

import numpy as np
import pytest

from rxcores.model.bcjr.forward_backward import (
    ALGORITHMS,
    forward_backward,
    log_forward_backward,
    soft_outputs,
)
from rxcores.model.codes.convolutional import ConvolutionalCode
from rxcores.model.codes.trellis import Trellis

# Four inputs on two states, so it has parallel edges.
TRELLIS = Trellis.build(2, 4, lambda state, given: ((state + given) % 2, [given]))
START, END = np.array([0.3, 0.7]), np.array([0.0, 1.0])


def over_all_paths(weights, combine):
    posteriors = np.zeros_like(weights)
    steps = np.arange(len(weights))
    for state, *inputs in itertools.product(range(2), *[range(4)] * len(weights)):
        edges = TRELLIS.walk(inputs, state)
        path = START[state] * weights[steps, edges].prod() * END[TRELLIS.target[edges[-1]]]
        posteriors[steps, edges] = combine(posteriors[steps, edges], path)
    return posteriors / posteriors.sum(axis=1, keepdims=True)


def run(weights, own_weight=True):
    out = weights.copy()
    return forward_backward(TRELLIS.source, TRELLIS.target, out, START, END, out, own_weight)


@pytest.fixture
def weights():
    return np.random.default_rng(1).random((4, 8))


def test_posteriors_are_sums_over_all_paths(weights):
    weights[2, TRELLIS.input != 3] = 0  # a pilot
    np.testing.assert_allclose(run(weights), over_all_paths(weights, np.add), atol=1e-12)


def test_a_step_can_leave_its_own_weight_out(weights):
    without = weights.copy()
    without[1] = 1
    np.testing.assert_allclose(run(weights, False)[1], over_all_paths(without, np.add)[1])


@pytest.mark.parametrize(("exact", "combine"), [(True, np.add), (False, np.maximum)])
def test_the_log_domain_sums_or_picks_paths(weights, exact, combine):
    with np.errstate(divide="ignore"):
        logs = [np.log(each) for each in (weights, START, END)]
    got = np.exp(log_forward_backward(TRELLIS.source, TRELLIS.target, *logs, exact))
    np.testing.assert_allclose(got / got.sum(axis=1)[:, None], over_all_paths(weights, combine))


def test_an_impossible_step_spoils_only_itself(weights):
    weights[1] = 0
    np.testing.assert_allclose(run(weights).sum(axis=1), [1, 0, 1, 1])


EXACT = [9.3607, -8.8982, 8.5318, -8.6497, 8.8982, -9.6547]


@pytest.mark.parametrize(
    ("algorithm", "printed"),
    [("map", EXACT), ("log-map", EXACT), ("max-log", [9.6, -9.6, 9.6, -9.6, 9.6, -10])],
)
def test_costas_worked_example(algorithm, printed):
    trellis = ConvolutionalCode.recursive(0o7, 0o5).trellis
    # In the dissertation a positive value means 1.
    llrs = -2 * np.array([1, 1, -1, 1, 1, -0.8, -1, 1, 1, 1, -1, -1]).reshape(6, 2)
    graph = trellis.source, trellis.target, trellis.output
    extrinsics, _ = soft_outputs(
        *graph, llrs, np.empty((0, 8)), True, ALGORITHMS.index(algorithm), 1
    )
    np.testing.assert_allclose(-(extrinsics[:, 0] + llrs[:, 0]), printed, atol=5e-5)
