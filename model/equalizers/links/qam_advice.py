"""Settings that leave the link ``qam-lms`` with errors at any Eb/N0.

Each function gives the warning, with cause and cure, or ``None``.
"""

from typing import Any

import numpy as np

from ..carrier.iq_corrector import IMAGE_FRACTION, IMAGE_WIDTH
from ..params.qam_lms import QamLmsParams
from ..qam.schedule import FAST_SYMBOLS, FASTEST_SYMBOLS, PULL_SYMBOLS
from . import advice
from .advice import FLOOR_BER, QUIET_DB
from .scoring import EYE_OPEN_MSE

QamLmsLink = Any  # the link imports this file

# As measured with 16 taps, in radians a symbol and a symbol².
TRAINED_PULL_IN, BLIND_PULL_IN, FOLLOWED_DRIFT = 0.05, 0.1, 4e-6
_LOOP_TIME_CONSTANT = 64  # symbols over which phase noise adds up before the loop removes it
_MOST_CORRECTED_IMAGE = 4.0 ** (IMAGE_WIDTH - 1 - IMAGE_FRACTION)
# The constant-modulus error stops short of the best filter, so a blind start needs some room.
_BLIND_OPEN_MSE = 0.1


def first_warning(link: QamLmsLink) -> str | None:
    cure = "Raise taps. No linear filter inverts a spectral null for complex symbols."
    return (
        _unused_lead_in(link)
        or _unstable_step(link)
        or advice.floor(link, link.bound(QUIET_DB), cure)
        or (_hard_blind_start(link) if link.is_blind else _short_training(link))
        or (_lost_carrier(link) if link.track_carrier else _untracked_carrier(link))
        or _iq_image(link)
        or advice.coarse_words(link, link.step)
    )


def _usual(link: QamLmsLink, name: str) -> float:
    """What a setting would be if it were left to follow the others."""
    return link.rules()[name][1].derive(link)


def _unused_lead_in(link: QamLmsLink) -> str | None:
    unused, used = ("training", "settling") if link.is_blind else ("settling", "training")
    if getattr(link, unused) == _usual(link, unused):
        return None
    return f"start={link.start} does not use {unused}. Set {used} instead."


def _unstable_step(link: QamLmsLink) -> str | None:
    """The conjugate of a circular signal has modes of its own, as strong as the signal's."""
    powers = np.linalg.eigvalsh(link.optimum(QUIET_DB).covariance) / link.sample_power
    boost = 2 if link.is_blind else 4
    return advice.step_past_bound(link, np.tile(powers, 2) * link.symbol_energy, boost)


def _short_training(link: QamLmsLink) -> str | None:
    fastest, fast = min(link.training, FASTEST_SYMBOLS), min(link.training, FAST_SYMBOLS)
    steps = link.step * (2 * fastest + fast + link.training)  # four, two and one times the step
    left = link.optimum(QUIET_DB).excess_mse(steps * link.symbol_energy / link.sample_power)
    return advice.short_training(link, link.training, left * link.symbol_energy)


def _hard_blind_start(link: QamLmsLink) -> str | None:
    if link.settling < _usual(link, "settling") or link.step < _usual(link, "step"):
        return (
            f"With step={link.step:.3g}, a blind start can take more than settling={link.settling}"
            " symbols to open the eye, and errors count from then on. Raise settling or step."
        )
    if link.optimum(QUIET_DB).mse * link.symbol_energy / 2 < _BLIND_OPEN_MSE:
        return None
    return (
        f"With taps={link.taps}, the best filter barely opens the eye of"
        f" modulation={link.modulation} on channel={link.channel}, so start=blind may never do so."
        " Raise taps, or use start=trained."
    )


def _untracked_carrier(link: QamLmsLink) -> str | None:
    """Taps lag the carrier by its offset over their pace, which the outer points feel most."""
    pace = link.step * link.symbol_energy
    followed = 0.02 * pace / link.constellation.rail.top_level
    return advice.turning_carrier(link, followed)


def _lost_carrier(link: QamLmsLink) -> str | None:
    if link.is_blind:
        pull_in = BLIND_PULL_IN
    else:
        # Late updates, a small step or a short training each leave the loop less to pull with.
        usual = QamLmsParams(modulation=link.modulation)
        pull_in = TRAINED_PULL_IN * min(
            usual.update_delay / max(link.update_delay, usual.update_delay),
            link.step / usual.step,
            link.training / (2 * PULL_SYMBOLS),
        )
    if abs(link.carrier_offset) > pull_in:
        return (
            f"carrier_offset={link.carrier_offset:g} is more than the {pull_in:.2g} radians a"
            f" symbol that start={link.start} surely pulls in with these settings, so expect errors"
            " at any Eb/N0. Remove most of the offset ahead of the equalizer."
        )
    if abs(link.carrier_drift) > FOLLOWED_DRIFT:
        return (
            f"carrier_drift={link.carrier_drift:g} is more than the {FOLLOWED_DRIFT:g} that the"
            " loop surely follows, so errors can stay at any Eb/N0. Remove the drift ahead of it."
        )
    if link.phase_noise and _leaves_errors(link, link.phase_noise**2 * _LOOP_TIME_CONSTANT):
        return (
            f"phase_noise={link.phase_noise:g} turns the carrier faster than the loop follows for"
            f" modulation={link.modulation}, so errors can stay at any Eb/N0."
            " Lower it, or use a smaller constellation."
        )
    return None


def _iq_image(link: QamLmsLink) -> str | None:
    """The corrector removes the receiver's image, and g any image that stands still."""
    at_receiver = link.iq_imbalance_at == "receiver"
    corrected = at_receiver and link.track_carrier and link.image_ratio <= _MOST_CORRECTED_IMAGE
    stands_still = not (at_receiver and (link.carrier_moves or link.track_carrier))
    filtered = stands_still and link.widely_linear and not link.is_blind
    if not link.image_ratio or corrected or filtered or not _leaves_errors(link, link.image_ratio):
        return None
    return (
        f"iq_gain_db={link.iq_gain_db:g} and iq_phase_deg={link.iq_phase_deg:g} make an image"
        f" {-10 * np.log10(link.image_ratio):.0f} dB below the signal, so errors can stay at any"
        " Eb/N0. track_carrier=true removes the receiver's from 18 dB down, and widely_linear=true"
        " with start=trained the transmitter's."
    )


def _leaves_errors(link: QamLmsLink, disturbance: float) -> bool:
    """Whether so much more noise, as a share of the signal's power, makes a floor."""
    best = link.optimum(QUIET_DB, disturbance)
    closed = best.mse * link.symbol_energy / 2 >= EYE_OPEN_MSE
    return closed or best.ber(link.constellation) >= FLOOR_BER
