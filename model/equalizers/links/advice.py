"""Settings that leave an equalizer's link with errors at any Eb/N0, as theory foresees them.

Each function gives the warning, with cause and cure, or ``None``.
"""

import numpy as np

from ..feedback.theory import mmse_dfe
from ..optimal import Optimum, channel_covariance, mmse
from ..optimal_predictor import mmse_predictor
from ..steps.stability import safe_step_setting, step_bound
from .dispersive import LmsLink
from .scoring import EYE_OPEN_MSE
from .untrained import UntrainedLink

QUIET_DB = 40.0  # the Eb/N0 at which a floor is read
FLOOR_BER = 5e-3  # a lower floor is plain from the curve, and leaves a link of use
# At BER 1e-3 the noise has a variance of about 0.1, so this much more costs a decibel.
_ROUNDING_MSE = 0.025
_USELESS_TEACHER_BER = 0.1
_FAINT_PATH = 0.15  # of the strongest: a pulse's precursor, which the predictor passes over
# A filter that follows an offset also follows a random walk whose variance is this share of it.
_WALK_PER_OFFSET = 0.025
_UNSETTLED_MSE = 0.1  # the large steps of a closed eye add their own noise to this


def floor(link: LmsLink, ber: float, cure: str) -> str | None:
    """``ber`` is that of the best filter of the link's kind, at :data:`QUIET_DB`."""
    if ber < FLOOR_BER:
        return None
    late = f" at timing_offset={link.timing_offset:g}" if link.timing_offset else ""
    algorithm = getattr(link, "algorithm", link.core)
    kind = "" if algorithm == link.core else f" of algorithm={algorithm}"
    return (
        f"With taps={link.taps}, even the best filter{kind} leaves BER {ber:.2g} at {QUIET_DB:g} dB"
        f" for modulation={link.modulation} on channel={link.channel}{late}. {cure}"
    )


def turning_carrier(link: LmsLink, followed: float) -> str | None:
    """``followed`` is the measured offset up to which the equalizer holds an open eye."""
    cure = "Remove the carrier ahead of it."
    is_core = getattr(link, "algorithm", link.core) == link.core
    if is_core and len(link.branches) == 1 and not getattr(link, "track_carrier", True):
        cure = "Set track_carrier=true."
    if link.peak_offset > followed:
        cause = f"carrier_offset={link.carrier_offset:g} is"
        if abs(link.carrier_offset) <= followed:
            cause = (
                f"carrier_drift={link.carrier_drift:g} takes the offset to {link.peak_offset:.2g}"
                " within a batch, which is"
            )
        return (
            f"{cause} more than the {followed:.1g} radians a symbol that this equalizer surely"
            f" follows, so expect errors at any Eb/N0. {cure}"
        )
    walk = np.sqrt(_WALK_PER_OFFSET * followed)
    if link.phase_noise <= walk:
        return None
    return (
        f"phase_noise={link.phase_noise:g} is more than the {walk:.1g} radians a symbol that this"
        f" equalizer surely follows, so errors can stay at any Eb/N0. {cure}"
    )


def iq_image(link: LmsLink, widely_linear: bool = True) -> str | None:
    """A widely-linear filter removes only an image that stands still; any other acts as noise.

    The image of an offset signal turns half a turn a symbol. PAM has no Q rail to send askew.
    """
    still = widely_linear and not link.carrier_moves
    if not link.image_ratio or (
        not link.signal.offset and (link.iq_imbalance_at == "transmitter" or still)
    ):
        return None
    ratio = link.noise_ratio(QUIET_DB) + link.image_ratio * link.sample_power
    channel, spacing = link.linear_response, len(link.branches)
    if feedback_taps := link.all_taps - link.taps:
        best = mmse_dfe(channel, link.taps, feedback_taps, ratio, samples_per_symbol=spacing)
    else:
        best = mmse(
            channel, link.taps, ratio, widely_linear=widely_linear, samples_per_symbol=spacing
        )
    if best.ber(link.signal.pam) < FLOOR_BER:
        return None
    return (
        f"iq_gain_db={link.iq_gain_db:g} and iq_phase_deg={link.iq_phase_deg:g} make an image"
        f" {-10 * np.log10(link.image_ratio):.0f} dB below the signal, which this equalizer cannot"
        " remove, so errors can stay at any Eb/N0. Balance the rails ahead of it."
    )


def unstable_step(link: LmsLink, boost: int = 1) -> str | None:
    """For a step that the user chose, of which the filter takes up to ``boost`` times."""
    return step_past_bound(link, _mode_powers(link), boost)


def step_past_bound(link: LmsLink, mode_powers: np.ndarray, boost: int) -> str | None:
    if "step" not in link.given():
        return None
    limit = step_bound(mode_powers, link.update_delay, link.feedback_powers) / boost
    if link.step <= limit:
        return None
    return (
        f"step={link.step:.3g} is past the stability bound, which is {limit:.3g} on"
        f" channel={link.channel} with taps={link.taps} and update_delay={link.update_delay}."
        f" Try {safe_step_setting(limit)}."
    )


def _mode_powers(link: LmsLink) -> np.ndarray:
    spacing, energy = len(link.branches), link.signal.pam.energy
    covariance = channel_covariance(link.levelled_response, link.taps, 0, spacing)
    return energy * np.linalg.eigvalsh(covariance)


def short_training(link: LmsLink, training: int, excess_mse: float) -> str | None:
    if excess_mse < EYE_OPEN_MSE:
        return None
    return (
        f"training={training} symbols at step={link.step:.3g} end with the eye still closed"
        f" (an excess MSE of {excess_mse:.2g}), and decisions may never open it."
        " Raise training or step."
    )


def short_settling(link: UntrainedLink, step: float, time_constants: float) -> str | None:
    """For a pace that the user chose. ``step`` is the one taken while the eye is closed.

    ``time_constants``, of a mode of mean power, is about what the eye was measured to need.
    """
    chosen = "step" in link.given() or link.settling < type(link).settling
    if not chosen or link.settling * step * link.signal.pam.energy >= time_constants:
        return None
    return _unsettled(link)


def slow_predictor(link: UntrainedLink, step: float) -> str | None:
    """By LMS theory. A prediction-error filter magnifies what its weak modes have yet to learn."""
    channel, ratio = link.levelled_response, link.noise_ratio(QUIET_DB)
    best = mmse_predictor(channel, link.taps, ratio)
    covariance = link.signal.pam.energy * channel_covariance(channel, link.taps, ratio)
    powers, modes = np.linalg.eigh(covariance)
    offsets = np.abs(modes.conj().T @ np.append(best.f, best.g)) ** 2
    excess = powers * offsets @ np.exp(-2 * step * powers * link.settling)
    cursor = np.abs(best.response(channel)).max()
    return _unsettled(link) if excess > _UNSETTLED_MSE * cursor**2 else None


def predictor_floor(link: UntrainedLink, taps: int) -> float:
    """The best prediction-error filter's BER at :data:`QUIET_DB`.

    The gain loop finds the strongest path left, which a pulse's faint precursor is not.
    """
    channel, ratio = link.linear_response, link.noise_ratio(QUIET_DB)
    best = mmse_predictor(channel, taps, ratio)
    response = best.response(channel)
    main = int(np.argmax(np.abs(response)))
    passed = 1 + np.linalg.norm(np.append(best.f, best.g)) ** 2
    noise = float(ratio / 2 * passed / abs(response[main]) ** 2)
    return Optimum(best.f, main, np.real(response / response[main]), noise, 0).ber(link.signal.pam)


def _unsettled(link: UntrainedLink) -> str:
    return (
        f"With step={link.step:.3g} and taps={link.taps}, modulation={link.modulation} on"
        f" channel={link.channel} can take more than settling={link.settling} symbols to open"
        " the eye, and errors count from then on. Raise settling or step."
    )


def poor_teacher(link: UntrainedLink, late: int, predictor_taps: int) -> str | None:
    """The first stage copies the prediction-error filter, ``late`` symbols after it."""
    channel, ratio, pam = link.linear_response, link.noise_ratio(QUIET_DB), link.signal.pam
    first_path = int(np.argmax(np.abs(channel) > _FAINT_PATH * np.abs(channel).max()))
    if "decision_delay" in link.given() and (
        late >= link.taps
        or mmse(channel, link.taps, ratio, first_path + late).mse * pam.energy > EYE_OPEN_MSE
    ):
        return (
            f"At decision_delay={late}, a filter of taps={link.taps} sees too little of each symbol"
            f" on channel={link.channel}. The first stage then teaches it poorly, and some runs may"
            " not lock. Leave decision_delay unset, or raise taps."
        )
    short = predictor_taps < len(link.response) - 1
    if short and (ber := predictor_floor(link, predictor_taps)) > _USELESS_TEACHER_BER:
        return (
            f"predictor_taps={predictor_taps} cannot invert channel={link.channel}: the"
            f" first stage learns from decisions with BER {ber:.2g}, so lock is left to chance."
            f" Set predictor_taps to {len(link.response) - 1} or more."
        )
    return None


def coarse_words(link: LmsLink, step: float) -> str | None:
    """Names the word whose rounding adds most to the output's error. ``step`` is the last one."""
    energy = link.signal.pam.energy
    sample, weight, output = (
        2.0**-word.fraction for word in (link.sample, link.weight, link.output)
    )
    stored = weight * 2.0 ** (link.weight_width - link.accumulator_width)
    error = output * 2.0**-link.error_guard * link.max_step / step
    added = {
        "sample_width": sample**2 / 12 * 2,  # through taps of about twice unit energy
        "weight_width": weight**2 / 12 * link.taps * energy,
        "output_width": output**2 / 3,
        "error_width": (error / 32) ** 2,  # as measured: the taps average a coarse error well
        "accumulator_width": (stored / (4 * step)) ** 2 / energy,  # smaller errors move no tap
    }
    chosen = {word: mse for word, mse in added.items() if word in link.given()}
    word = max(chosen, key=chosen.__getitem__)
    if chosen[word] < _ROUNDING_MSE:
        return None
    return (
        f"{word}={getattr(link, word)} rounds so coarsely for modulation={link.modulation} that"
        " fixed point can lose a decibel or far more. Widen it: `rxcores tune` finds the narrowest"
        " words that hold a loss."
    )
