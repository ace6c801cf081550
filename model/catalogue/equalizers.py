from .entry import Entry

ENTRIES = (
    Entry(
        name="wl-lms",
        summary="Widely-linear LMS equalizer, trained and then decision-directed",
        link="model.equalizers.links.wl_lms:WlLmsLink",
        params="model.equalizers.params.lms:WlLmsParams",
        float_model="model.equalizers.wl_lms:FloatWlLms",
        fixed_model="model.equalizers.wl_lms:FixedWlLms",
        rtl="hdl.equalizers.wl_lms:WlLms",
        stimulus="sim.stimulus.wl_lms:cases",
        extras={
            "selftest": "boards.selftest.circuits.equalizers:WlLmsCircuit",
            "slowest_input": "sim.timing.equalizers:slowest",
            "watch": "model.equalizers.steps.step_watch:StepWatch",
        },
    ),
    Entry(
        name="fepll",
        summary="Widely-linear prediction-error filter, a blind equalizer",
        link="model.equalizers.links.blind:FepllLink",
        params="model.equalizers.params.fepll:FepllParams",
        float_model="model.equalizers.fepll:FloatFepll",
        fixed_model="model.equalizers.fepll:FixedFepll",
        rtl="hdl.equalizers.fepll:Fepll",
        stimulus="sim.stimulus.blind:cases",
        extras={
            "selftest": "boards.selftest.circuits.equalizers:BlindCircuit",
            "slowest_input": "sim.timing.equalizers:slowest",
        },
    ),
    Entry(
        name="blind",
        summary="Blind equalizer: a prediction-error filter hands over to WL-LMS",
        link="model.equalizers.links.blind:BlindLink",
        params="model.equalizers.params.blind:BlindParams",
        float_model="model.equalizers.blind:FloatBlind",
        fixed_model="model.equalizers.blind:FixedBlind",
        rtl="hdl.equalizers.blind:Blind",
        stimulus="sim.stimulus.blind:cases",
        extras={
            "selftest": "boards.selftest.circuits.equalizers:BlindCircuit",
            "slowest_input": "sim.timing.equalizers:slowest",
        },
    ),
    Entry(
        name="qam-lms",
        summary="LMS equalizer for QAM and PSK, trained or blind, that tracks the carrier",
        link="model.equalizers.links.qam_lms:QamLmsLink",
        params="model.equalizers.params.qam_lms:QamLmsParams",
        float_model="model.equalizers.qam_lms:FloatQamLms",
        fixed_model="model.equalizers.qam_lms:FixedQamLms",
        rtl="hdl.equalizers.qam_lms:QamLms",
        stimulus="sim.stimulus.qam_lms:cases",
        extras={"slowest_input": "sim.timing.equalizers:slowest"},
    ),
)
