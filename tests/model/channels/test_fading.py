import numpy as np
import pytest
from scipy.special import j0

from rxcores import flows
from rxcores.model.channels.fading import CHANNELS, ENVELOPE_EDGES, FlatFading
from rxcores.model.channels.markov import (
    crossing_rates,
    envelope_chain,
    equiprobable_edges,
    neighbour_transitions,
    phase_chain,
)
from rxcores.model.errors import InputError


class InPairs(FlatFading):
    symbols_per_gain = 2


def draw(steps, frames, paths=1, kind=FlatFading, **settings):
    gains = kind(**settings).gains(np.random.default_rng(1), steps, paths, frames)
    return gains.reshape(frames, steps, paths)


def counted_transitions(states, size):
    counts = np.zeros((size, size))
    np.add.at(counts, (states[:, :-1], states[:, 1:]), 1)
    return counts / counts.sum(axis=1, keepdims=True)


@pytest.mark.parametrize("channel", CHANNELS[1:])
def test_unit_power_and_independent_paths_and_frames(channel):
    gains = draw(5, 20_000, 2, channel=channel)
    assert np.mean(abs(gains) ** 2, axis=0) == pytest.approx(1, abs=0.03)
    assert abs(np.mean(gains[..., 0] * gains[..., 1].conj())) < 0.03
    assert abs(np.mean(gains[1:, 0] * gains[:-1, -1].conj())) < 0.03


@pytest.mark.parametrize(("kind", "doppler"), [(FlatFading, 0.02), (InPairs, 0.01)])
def test_jakes_autocorrelation_is_the_bessel_function(kind, doppler):
    gains = draw(1000, 400, kind=kind, channel="jakes", doppler=doppler)[..., 0]
    lags = np.arange(0, 150, 3)
    measured = [np.mean(gains[:, lag:] * gains[:, : 1000 - lag].conj()) for lag in lags]
    assert measured == pytest.approx(j0(2 * np.pi * 0.02 * lags), abs=0.02)


def test_jakes_fades_as_deeply_and_as_often_as_rayleigh():
    envelope = abs(draw(10_000, 100, channel="jakes", doppler=0.01)[..., 0])
    for level in (0.2, 0.5, 1.5):
        below = envelope < level
        assert below.mean() == pytest.approx(1 - np.exp(-(level**2)), rel=0.04)
        falls = np.mean(below[:, 1:] & ~below[:, :-1])
        assert falls == pytest.approx(crossing_rates([level], 0.01)[0], rel=0.05)


def test_block_fading_holds_each_gain():
    gains = draw(10, 3, kind=InPairs, channel="block", coherence=8)[..., 0]
    assert [np.flatnonzero(np.diff(frame)).tolist() for frame in gains] == [[3, 7]] * 3


def test_the_envelope_chain_has_silveiras_transitions():
    # Silveira (2002), the table for 0 dB: 100 Hz at 24300 symbols a second, counted in simulation.
    moves = envelope_chain(ENVELOPE_EDGES, 100 / 24300).transitions * 1e6
    assert np.diag(moves, 1) == pytest.approx([16883, 7934, 12691, 2847], rel=0.1)
    assert np.diag(moves, -1) == pytest.approx([9428, 21564, 16487, 21365], rel=0.1)


def test_the_chains_have_the_published_transitions_at_four_cells():
    # The publication measures the envelope against the deviation of one rail, hence the root of 2.
    rates = crossing_rates(np.sqrt(2) * equiprobable_edges(4), 0.0075)
    moves = neighbour_transitions(rates, np.full(4, 0.25))
    assert np.diag(moves, 1) == pytest.approx([0.032, 0.022, 0.008], abs=1e-3)
    assert phase_chain(4, 0.0075).transitions[0] == pytest.approx(
        [0.979, 0.0105, 0, 0.0105], abs=2e-4
    )


@pytest.mark.parametrize("channel", ["markov", "jakes"])
def test_drawn_gains_move_as_the_chains_say(channel):
    gains = draw(5000, 200, channel=channel, doppler=0.01, markov_cells=4)[..., 0]
    edges = equiprobable_edges(4)
    cells = counted_transitions(np.digitize(abs(gains), edges), 4)
    sectors = counted_transitions(np.rint(np.angle(gains) * 2 / np.pi).astype(int) % 4, 4)
    assert cells == pytest.approx(envelope_chain(edges, 0.01).transitions, abs=0.003)
    assert sectors == pytest.approx(phase_chain(4, 0.01).transitions, abs=0.002)


@pytest.mark.parametrize("channel", ["jakes", "markov", "markov-envelope"])
def test_no_doppler_holds_the_gain(channel):
    gains = draw(50, 4, channel=channel, doppler=0)
    assert abs(gains - gains[:, :1]).max() < 1e-12


def test_fading_too_fast_for_a_chain_is_refused():
    with pytest.raises(InputError, match="Divide doppler"):
        FlatFading(channel="markov", doppler=0.2)


@pytest.mark.parametrize("channel", ["rayleigh", "block", "jakes"])
def test_the_uncoded_link_meets_the_closed_form(channel):
    settings = {"channel": channel, "modulation": "64qam", "coherence": 8, "doppler": 0.05}
    result = flows.ber("uncoded", settings, ebn0=15, engine="float", errors=1000, jobs=1)
    theory = result["bound"]["points"][0]["ber"]
    assert result["curves"][0]["points"][0]["ber"] == pytest.approx(theory, rel=0.05)
