import itertools

import numpy as np
import pytest
from scipy.linalg import block_diag, toeplitz
from scipy.special import j0

from rxcores.model.channels.noise import complex_gaussian
from rxcores.model.sttc.codes import delay_lines
from rxcores.model.sttc.em import Channel, pilot_beliefs
from rxcores.model.sttc.link import SttcEmLink, SttcMarkovLink
from rxcores.model.sttc.markov import track
from rxcores.model.sttc.tracking import estimate_gains, fading_modes


def test_the_supertrellis_decides_as_a_sum_over_all_codewords():
    link = SttcEmLink(k=8, taps=3, rx=2, known_channel=True)
    trial = link.transmit(-3, 40, np.random.default_rng(1))
    words = np.array(list(itertools.product((0, 1), repeat=8)))
    clean = delay_lines(link.frame.encode(words), 3) @ trial.channel[:, None]
    weights = np.exp(-(np.abs(trial.samples[:, None] - clean) ** 2).sum(axis=(2, 3)) / trial.n0)
    inputs = words.reshape(-1, 4, 2) @ [2, 1]
    expected = np.tensordot(weights, inputs[..., None] == np.arange(4), 1).argmax(axis=2)

    bits, _ = link.em.receive(trial.samples, 1, Channel(trial.channel, np.full(40, trial.n0)))
    np.testing.assert_array_equal(bits.reshape(-1, 4, 2) @ [2, 1], expected)
    assert (bits != trial.bits).any()


@pytest.mark.parametrize("receiver", ["supertrellis", "separate"])
def test_em_ends_as_accurate_as_if_every_symbol_were_a_pilot(receiver):
    link = SttcEmLink(receiver=receiver, rx=2)
    trial = link.transmit(15, 60, np.random.default_rng(1))
    _, found = link.em.receive(trial.samples, link.iterations)
    error = np.mean(np.abs(found.taps - trial.channel) ** 2)
    assert error == pytest.approx(trial.n0 / link.frame.steps, rel=0.2)
    assert found.n0.mean() == pytest.approx(trial.n0, rel=0.08)


@pytest.mark.parametrize("receiver", ["supertrellis", "separate"])
@pytest.mark.parametrize("taps", [1, 2, 3])
def test_the_pilots_see_every_tap(receiver, taps):
    frame = SttcEmLink(receiver=receiver, taps=taps).frame
    assert np.linalg.eigvalsh(pilot_beliefs(frame.pilot_symbols, taps).gram)[0] > 4


def test_the_linear_tracker_equals_the_full_matrix_formula():
    rng, steps, n0 = np.random.default_rng(1), 40, 0.1
    samples, mean = complex_gaussian(rng, (1, steps)), rng.uniform(-1, 1, (1, steps, 2))
    second = np.where(np.eye(2), 1, mean[..., :, None] * mean[..., None, :])
    covariance = np.kron(toeplitz(j0(2 * np.pi * 0.02 * np.arange(steps))), np.eye(2))
    system = block_diag(*second[0]) @ covariance + n0 * np.eye(2 * steps)
    expected = covariance @ np.linalg.solve(system, (mean * samples[..., None]).reshape(-1))
    found = estimate_gains(samples, mean, second, fading_modes(steps, 0.02), n0)
    np.testing.assert_allclose(found.reshape(-1), expected, atol=1e-7)


@pytest.mark.parametrize("own_sample", [False, True])
def test_the_markov_pass_equals_one_over_the_joint_chain(own_sample):
    rng, steps, n0 = np.random.default_rng(1), 12, 0.5
    receiver = SttcMarkovLink(magnitudes=3, phases=4, doppler=0.03).markov
    samples, priors = complex_gaussian(rng, steps, 2), rng.dirichlet(np.ones(4), steps)
    signs, nodes = np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]]), receiver.gains
    means = np.array([a * nodes[:, None, :, None] + b * nodes[:, None] for a, b in signs])
    densities = np.exp(-(np.abs(samples[:, None, None, None] - means.reshape(4, 9, -1)) ** 2) / n0)
    table = densities.mean(axis=2)
    emissions = np.einsum("kp,kpc->kc", priors, table)
    joint = np.kron(receiver.transitions, receiver.transitions)
    alphas, betas = np.ones((2, steps, len(joint)))
    for k in range(1, steps):
        alphas[k] = (alphas[k - 1] * emissions[k - 1]) @ joint
        betas[-k - 1] = joint @ (betas[-k] * emissions[-k])
    expected = np.einsum("kpc,kc->kp", table, alphas * betas * (emissions if own_sample else 1))

    likelihoods = receiver.likelihoods(samples, n0)
    found = track(likelihoods, receiver.transitions, priors.astype(np.float32), own_sample)
    np.testing.assert_allclose(found / found[:, :1], expected / expected[:, :1], rtol=1e-3)


@pytest.mark.parametrize("k", [5, 101, 1010])
def test_pilots_come_in_orthogonal_pairs(k):
    frame = SttcMarkovLink(k=k, receiver="em").frame
    places = np.flatnonzero(frame.known).reshape(-1, 2)
    assert (places[:, 1] - places[:, 0] == 1).all()
    first, second = frame.pilot_symbols.real[places].transpose(2, 0, 1)
    np.testing.assert_allclose((first * second).sum(axis=1), 0, atol=1e-12)
