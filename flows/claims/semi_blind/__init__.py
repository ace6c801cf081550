"""The claims of Souza's thesis on semi-blind estimation, detection and decoding."""

from ..claim import Source
from . import fast_fading, sampling, space_time, turbo_equalizer

SOURCE = Source(
    citation=(
        "R. D. Souza, Esquemas semi-cegos de estimação, detecção e decodificação combinadas para"
        " canais de comunicações móveis, doctoral thesis, UFSC, 2003"
    ),
    notes=(
        "All in floating point, on the source's own SNR. Claims A and B: Eb/N0 at rate 1/3, with"
        " no charge for pilots. Claims C: both antennas' energy against N0, with pilots charged."
        " Claims D: the same, with no charge. The turbo equalizer stops by itself, so its counts"
        " include the iteration that confirms the decisions. It runs tens of blocks where the"
        " source has 1000: they show waterfalls and orderings, not error floors."
    ),
    claims=(*turbo_equalizer.CLAIMS, *sampling.CLAIMS, *space_time.CLAIMS, *fast_fading.CLAIMS),
)
