from .entry import Entry

ENTRIES = (
    Entry(
        name="alamouti",
        summary="Alamouti combiner with soft bits, for 1 to 8 receive antennas",
        link="model.spacetime.link:AlamoutiLink",
        params="model.spacetime.params:AlamoutiParams",
        float_model="model.spacetime.ostbc:FloatOstbc",
        fixed_model="model.spacetime.ostbc:FixedOstbc",
        rtl="hdl.spacetime.ostbc:Ostbc",
        stimulus="sim.stimulus.spacetime:cases",
        extras={"selftest": "boards.selftest.circuits.spacetime:SpaceTimeCircuit"},
    ),
    Entry(
        name="ostbc",
        summary="Combiner of orthogonal space-time codes: 1, 2, 4 or 8 transmit antennas",
        link="model.spacetime.link:OstbcLink",
        params="model.spacetime.params:OstbcParams",
        float_model="model.spacetime.ostbc:FloatOstbc",
        fixed_model="model.spacetime.ostbc:FixedOstbc",
        rtl="hdl.spacetime.ostbc:Ostbc",
        stimulus="sim.stimulus.spacetime:cases",
    ),
    Entry(
        name="qostbc",
        summary="Maximum-likelihood soft detector of Jafarkhani's quasi-orthogonal code",
        link="model.spacetime.link:QostbcLink",
        params="model.spacetime.params:QostbcParams",
        float_model="model.spacetime.qostbc:FloatQostbc",
        fixed_model="model.spacetime.qostbc:FixedQostbc",
        rtl="hdl.spacetime.qostbc:Qostbc",
        stimulus="sim.stimulus.spacetime:cases",
    ),
)
