"""The claims of de Aquino (2008)."""

from ..claim import Source
from . import blind, optimal, trained

SOURCE = Source(
    citation="F. J. A. de Aquino, “Processamento largamente linear aplicado ao problema de"
    " equalização de canal de comunicação digital”, doctoral thesis, UFSC, 2008.",
    notes="The signal is 4-PAM, at levels ±1 and ±3, and the SNR is 30 dB unless stated: the power"
    " at the channel's output over that of the complex noise. The thesis judges the eye by sight;"
    " here it is open once the ensemble MSE of the real output against the sent symbols stays"
    " below 0.25.",
    claims=(*optimal.CLAIMS, *trained.CLAIMS, *blind.CLAIMS),
)
