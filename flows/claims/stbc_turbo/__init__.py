"""Costa's dissertation: orthogonal space-time codes, alone and with Viterbi or turbo decoding."""

from ..claim import Source
from . import coded, uncoded

SOURCE = Source(
    citation=(
        "L. M. Costa, Sistemas MIMO com STBC e Correcção de Erros em Comunicações Móveis de Alto"
        " Débito (dissertation, undated)"
    ),
    notes=(
        "The source does not define its SNR. Its uncoded table fits SNR = Eb/N0 + 3.01 dB, which is"
        " used throughout, with no charge for tails. MxN is transmit by receive antennas. Turbo"
        " curves are for 640 bits, LTE's interleaver, unscaled extrinsics and up to 10 iterations."
        " The source reads their gaps at BER 1e-5; here they are read at 1e-3. Log-MAP curves are"
        " run as MAP, which gives the same LLRs sooner."
    ),
    claims=(*uncoded.CLAIMS, *coded.CLAIMS),
)
