"""What a link's error rates must do, if it takes its settings without a word.

Every point sees the same bits, fading and noise, but for the noise's scale. One small batch looks
for a fault; only fresh batches can confirm it, so chance alone fails nothing.
"""

import itertools

import numpy as np

from rxcores.model.arithmetic.whole import ceil_div
from rxcores.model.core import FIXED, FLOAT

LADDER_DB = (0, 4, 8, 12, 16, 20, 25, 30, 40, 60)
HIGH_DB = (30, 60)  # still visited once the errors have ended
NEAR_DB = 1  # fixed may need this much more than float
MORE = 1.5  # errors count as more from this factor on, since a flat floor has no decibels to read
WORST_FLOOR = 0.05  # a lower floor may be the channel's own; a link this bad must say why
KNEE_BER = 3e-3
BATCH_BITS, MOST_FRAMES = 2**13, 64
CONFIRMING_BATCHES, DEVIATIONS = 16, 3


class Curves:
    def __init__(self, link):
        self.link, self._counted = link, {}
        wanted = ceil_div(BATCH_BITS, link.frame_bits)
        self.frames = min(wanted, MOST_FRAMES, max(1, link.batch_frames // 16))
        self.bits = self.frames * link.frame_bits

    def errors(self, engines, ebn0_db, batch=0):
        key = (engines.kind, ebn0_db, batch)
        if key not in self._counted:
            trial = self.link.transmit(ebn0_db, self.frames, np.random.default_rng(batch))
            self._counted[key] = int(self.link.receive(trial, engines).errors.sum())
        return self._counted[key]

    def high_floor(self, engines):
        def excess(point):
            return lambda batch: self.errors(engines, point, batch) - WORST_FLOOR * self.bits

        best = min(reversed(self._points(engines)), key=lambda point: self.errors(engines, point))
        if _confirmed(excess(best)):
            return f"{engines.kind} gets no lower than {self._rate(engines, best)}"

    def rise(self, engines):
        def excess(pair):
            low, high = pair
            return self._excess((engines, high), (engines, low))

        pairs = list(itertools.combinations(self._points(engines), 2))
        low, high = worst = max(pairs, key=lambda pair: excess(pair)(0))
        if _confirmed(excess(worst)):
            before, after = self._rate(engines, low), self._rate(engines, high)
            return f"{engines.kind} rises from {before} to {after}"

    def loss(self):
        for point in [self._knee(), *self._points(FIXED)]:
            fixed, reference = (FIXED, point), (FLOAT, point - NEAR_DB)
            # Cheap to rule out, since float has mostly been run at this very point.
            suspect = self._excess(fixed, (FLOAT, point))(0) > 0
            if suspect and _confirmed(self._excess(fixed, reference)):
                return f"fixed has {self._rate(*fixed)}, and float {self._rate(*reference)}"

    def _points(self, engines):
        """The ladder up to the first point with no errors, and then the high points."""
        clean = next((x for x in LADDER_DB if not self.errors(engines, x)), LADDER_DB[-1])
        return [x for x in LADDER_DB if x <= clean or x in HIGH_DB]

    def _knee(self):
        """Just past where float begins to work: a steep curve hides a loss between two rungs."""

        def works(point):
            return self.errors(FLOAT, point) <= KNEE_BER * self.bits

        high = next(filter(works, LADDER_DB), None)
        if high is None:
            return LADDER_DB[-1]
        for stride in (2, 1, 0.5):
            high -= stride if works(high - stride) else 0
        return high + NEAR_DB

    def _excess(self, these, those):
        return lambda batch: self.errors(*these, batch) - MORE * self.errors(*those, batch)

    def _rate(self, engines, point):
        counts = [n for key, n in self._counted.items() if key[:2] == (engines.kind, point)]
        return f"BER {np.mean(counts) / self.bits:.2g} at {point:g} dB"


def _confirmed(excess):
    """Whether ``excess(batch)`` is surely positive, as judged against flipping its signs."""
    if excess(0) <= 0:
        return False
    fresh = []
    for batch in range(1, CONFIRMING_BATCHES + 1):
        fresh.append(excess(batch))
        if batch % 4 == 0 and sum(fresh) <= 0:
            return False
    return sum(fresh) > DEVIATIONS * np.linalg.norm(fresh)
