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
    ),
)
