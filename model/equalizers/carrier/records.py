"""The registers of a part, as a record whose fields a kernel reads and writes by name."""

from typing import Any

import numpy as np

Record = Any


def new_record(**fields: Any) -> Record:
    """All zeros. Each field is a type, or a type and a shape."""
    return np.zeros(1, np.dtype(list(fields.items()), align=True)).view(np.recarray)[0]
