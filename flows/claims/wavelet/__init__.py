"""Silveira (2002): wavelet channel coding on flat Rayleigh fading."""

from ..claim import Source
from . import extensions, published

SOURCE = Source(
    citation=(
        "L. F. de Queiroz Silveira, Desempenho de Sistemas com Codificação Wavelet e Diversidade"
        " Espaço-Temporal em Canais Sujeitos ao Desvanecimento Rayleigh Plano, UFCG, 2002"
    ),
    notes=(
        "The source's SNR is that of one channel symbol, however many carry a bit. True Eb/N0 is"
        " 3 or 6 dB higher for W2, 8.5 or 11.5 dB for W3, and 4.8 dB for the convolutional code."
        " Its constellations are lost, and the ones used here were fitted to its claims, so"
        " agreement in W1 and W2 is no test, though a miss counts. The extensions are on true"
        " Eb/N0, and their reference figures come from a separate prototype of rxcores."
    ),
    claims=(*published.CLAIMS, *extensions.CLAIMS),
)
