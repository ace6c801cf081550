import dataclasses

from .chains import chain_entry
from .entry import Entry

ENTRIES = (
    Entry(
        name="phase-finder",
        summary="Finds the pairing, order and signs of a convolutional code's symbols",
        params="model.framing.phase_finder:PhaseFinderParams",
        float_model="model.framing.phase_finder:FloatPhaseFinder",
        fixed_model="model.framing.phase_finder:FixedPhaseFinder",
        rtl="hdl.framing.phase_finder:PhaseFinder",
        stimulus="sim.stimulus.framing:phase_finder_cases",
    ),
    Entry(
        name="deframer",
        summary="Finds a marker among bits, and gives the derandomized bytes behind it",
        params="model.framing.deframer:DeframerParams",
        float_model="model.framing.deframer:Deframer",
        fixed_model="model.framing.deframer:Deframer",
        rtl="hdl.framing.deframer:Deframer",
        stimulus="sim.stimulus.framing:deframer_cases",
        extras={"slowest_input": "sim.timing.framing:slowest_to_deframe"},
    ),
    dataclasses.replace(
        chain_entry(
            "ccsds-receiver",
            "A whole receiver: a radio's samples in, frames checked by Reed-Solomon out",
            params="model.chain.ccsds_receiver:CcsdsReceiverParams",
            link="model.systems.ccsds_receiver:CcsdsReceiverLink",
        ),
        stimulus="sim.stimulus.ccsds_receiver:cases",
        extras={"slowest_input": "sim.timing.ccsds_receiver:slowest"},
    ),
)
