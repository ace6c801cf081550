import warnings
from pathlib import Path

import numpy as np
import pytest

from rxcores import flows
from rxcores.flows import equalizing


@pytest.fixture
def equalize(monkeypatch):
    """``flows.equalize`` on an array or a file, with no plot. Gives the symbols and the result."""
    monkeypatch.setattr(equalizing, "plot_recording", lambda *_: None)

    def run(samples, settings=None, known=None, **options):
        if not isinstance(samples, Path):
            np.save("rx.npy", samples)
            samples = "rx.npy"
        if known is not None:
            columns = np.column_stack([known.real, known.imag]) if np.iscomplexobj(known) else known
            np.savetxt("known.txt", columns)
        start = {"blind": True} if known is None else {"training": "known.txt"}
        Path("out.npy").unlink(missing_ok=True)
        with warnings.catch_warnings(record=True) as warned:
            warnings.simplefilter("always")
            result = flows.equalize(samples, "out.npy", settings, **start, **options)
        assert all(each.category is flows.InputWarning for each in warned), warned[0].message
        return np.load("out.npy"), result | {"warnings": " ".join(str(w.message) for w in warned)}

    return run
