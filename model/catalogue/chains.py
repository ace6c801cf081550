"""The parts that all chains share."""

from typing import Any

from .entry import Entry


def chain_entry(name: str, summary: str, **parts: Any) -> Entry:
    """The entry of a chain. To stand in the catalogue it needs ``params``, a ``ChainParams``."""
    return Entry(
        name=name,
        summary=summary,
        float_model="model.chain.engines:FloatChain",
        fixed_model="model.chain.engines:FixedChain",
        rtl="hdl.chain:Chain",
        stimulus="sim.stimulus.chain:cases",
        extras={
            "slowest_input": "sim.timing.chain:slowest",
            "typical_input": "sim.timing.chain:typical",
        },
        **parts,
    )
