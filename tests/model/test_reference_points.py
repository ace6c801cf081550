"""A few error rates of other people's decoders, to which every clone holds the float models.

AFF3CT: A. Cassagne et al., "AFF3CT: A Fast Forward Error Correction Toolbox!", SoftwareX 10, 2019.
Its figures are from github.com/aff3ct/error_rate_references, at the commit and file given.
IT++: version 4.3.1, run for this project on cases that AFF3CT does not publish.
"""

from dataclasses import dataclass
from pathlib import Path

import pytest

from rxcores.model import catalogue
from rxcores.model.core import FLOAT
from rxcores.model.montecarlo.runner import StopRule
from support import assert_agrees, reference_curve, sweep

# IEEE 802.11n, the (648, 540) code: shifts of 27 x 27 blocks.
WIFI_RATE_5_6 = """
17 13  8 21  9  3 18 12 10  0  4 15 19  2  5 10 26 19 13 13  1  0 -1 -1
 3 12 11 14 11 25  5 18  0  9  2 26 26 10 24  7 14 20  4  2 -1  0  0 -1
22 16  4  3 10 21 12  5 21 14 19  5 -1  8  5 18 11  5  5 15  0 -1  0  0
 7  7 14 14  4 16 16 24 24 10  1  7 15  6 10 26  8 18 21 14  1 -1 -1  0
"""
WIFI = {"code": "wifi.txt", "lifting": 27}


@dataclass
class Reference:
    link: str
    settings: dict
    points: dict  # by Eb/N0 in dB: the error rate, and the frame errors that it rests on
    rate: str = "fer"


# By the name of the whole curve in ../shared/reference-curves.
REFERENCES = {
    # IT++, Convolutional_Code.
    "conv-133-171-k2048-viterbi-float-itpp": Reference(
        "viterbi", {"k": 2048}, {2.5: (3.841e-1, 300), 3.5: (4.025e-2, 300)}
    ),
    # AFF3CT 0b8c1da, RSC_N140_K64_Viterbi_p32.txt. That recursive code has the same codewords.
    "rsc-133-171-k64-viterbi-float": Reference(
        "viterbi", {"k": 64}, {1: (2.83e-1, 10014), 2: (7.18e-2, 10007), 3: (1.00e-2, 10000)}
    ),
    # AFF3CT 021a9e0, RSC_N2056_K1024_BCJR_p32.txt.
    "rsc-023-033-k1024-maxlog-float": Reference(
        "bcjr", {"code": "23,33/23"}, {2.5: (6.48e-1, 510), 3.5: (1.44e-1, 501)}
    ),
    # IT++, Turbo_Codec with LOGMAX, extrinsics scaled by 0.75.
    "turbo-lte-k512-i6-float-itpp": Reference(
        "turbo", {"k": 512}, {0.5: (3.356e-1, 200), 0.75: (1.037e-1, 200)}
    ),
    # AFF3CT 021a9e0, Turbo_N18432_K6144_BCJR_i6_p32_LTE.txt.
    "turbo-lte-k6144-i6-float": Reference(
        "turbo", {"k": 6144}, {0.4: (5.61e-1, 644), 0.5: (2.21e-1, 555)}
    ),
    # AFF3CT 021a9e0, LDPC_N648_K540_hlayered_NMS_i10_Wi-Fi.txt.
    "ldpc-wifi-648-540-layered-minsum-i10": Reference(
        "ldpc", WIFI | {"factor": 1}, {3.4: (3.21e-1, 200), 4: (3.63e-2, 127)}
    ),
    # AFF3CT 021a9e0, LDPC_N648_K540_hlayered_SPA_i10_Wi-Fi.txt.
    "ldpc-wifi-648-540-layered-spa-i10": Reference(
        "ldpc", WIFI | {"algorithm": "sum-product"}, {3: (4.44e-1, 108), 3.5: (8.62e-2, 105)}
    ),
    # AFF3CT 021a9e0, Uncoded_K4003_QAM_max_bps2.txt.
    "uncoded-qpsk-awgn": Reference(
        "uncoded", {"modulation": "qpsk"}, {4: (1.25e-2, 506), 7: (7.71e-4, 523)}, "ber"
    ),
    # AFF3CT 021a9e0, Uncoded_K4003_QAM_max_bps4.txt.
    "uncoded-16qam-awgn": Reference(
        "uncoded", {"modulation": "16qam"}, {6: (2.77e-2, 516), 11: (5.64e-4, 514)}, "ber"
    ),
    # AFF3CT 021a9e0, RAYLEIGH/PSK/Uncoded_K4003_BPSK.txt.
    "uncoded-bpsk-rayleigh": Reference(
        "uncoded", {"channel": "rayleigh"}, {10: (2.31e-2, 1003), 24: (9.71e-4, 1003)}, "ber"
    ),
}


@pytest.mark.parametrize("name", REFERENCES)
def test_float_agrees_with_the_cited_points(name):
    Path("wifi.txt").write_text(WIFI_RATE_5_6)
    theirs = REFERENCES[name]
    link = catalogue.link(theirs.link).load("link").parse(theirs.settings)
    stop = StopRule(errors=150, max_bits=10**8)
    for ebn0_db, counts in sweep(link, [FLOAT], list(theirs.points), stop, jobs=1).items():
        ours = counts["float"]
        errors = ours.frame_errors if theirs.rate == "fer" else ours.bit_errors
        assert_agrees(getattr(ours, theirs.rate), errors, *theirs.points[ebn0_db])


def test_the_cited_points_lie_on_the_whole_curves():
    for name, cited in REFERENCES.items():
        curve = reference_curve(f"{name}.csv")
        for ebn0_db, point in cited.points.items():
            assert point == (curve[ebn0_db][cited.rate], curve[ebn0_db]["frame_errors"])
