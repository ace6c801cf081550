from .entry import Entry

ENTRIES = (
    Entry(
        name="uncoded",
        summary="PAM and QAM with no code, decided by a slicer",
        link="model.uncoded.link:UncodedLink",
        params="model.uncoded.slicer:SlicerParams",
        float_model="model.uncoded.slicer:FloatSlicer",
        fixed_model="model.uncoded.slicer:FixedSlicer",
        rtl="hdl.uncoded.slicer:Slicer",
        stimulus="sim.stimulus.uncoded:cases",
    ),
)
