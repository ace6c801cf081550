from .entry import Entry

ENTRIES = (
    Entry(
        name="wl-lms",
        summary="Widely-linear LMS equalizer, trained and then decision-directed",
        link="model.equalizers.link:WlLmsLink",
        params="model.equalizers.params:WlLmsParams",
        float_model="model.equalizers.wl_lms_float:FloatWlLms",
        fixed_model="model.equalizers.wl_lms:FixedWlLms",
        rtl="hdl.equalizers.wl_lms:WlLms",
        stimulus="sim.stimulus.wl_lms:cases",
        extras={
            "selftest": "boards.selftest.circuits.equalizers:WlLmsCircuit",
            "slowest_input": "sim.timing.equalizers:slowest",
            "watch": "model.equalizers.step_watch:StepWatch",
        },
    ),
    Entry(
        name="fepll",
        summary="Widely-linear prediction-error filter, a blind equalizer",
        link="model.equalizers.blind_link:FepllLink",
        params="model.equalizers.fepll_params:FepllParams",
        float_model="model.equalizers.fepll_float:FloatFepll",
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
        link="model.equalizers.blind_link:BlindLink",
        params="model.equalizers.blind_params:BlindParams",
        float_model="model.equalizers.blind_float:FloatBlind",
        fixed_model="model.equalizers.blind:FixedBlind",
        rtl="hdl.equalizers.blind:Blind",
        stimulus="sim.stimulus.blind:cases",
        extras={
            "selftest": "boards.selftest.circuits.equalizers:BlindCircuit",
            "slowest_input": "sim.timing.equalizers:slowest",
        },
    ),
)
