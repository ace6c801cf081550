from .entry import Entry

ENTRIES = (
    Entry(
        name="semi-blind",
        summary="Turbo equalizer that learns its channel by Baum-Welch from a few coded pilots",
        link="model.semiblind.link:SemiBlindLink",
    ),
    Entry(
        name="sttc-em",
        summary="Space-time trellis code on a MIMO channel with memory, with EM receivers",
        link="model.sttc.link:SttcEmLink",
    ),
    Entry(
        name="sttc-markov",
        summary="Space-time trellis code on fast fading, tracked as a Markov chain or by EM",
        link="model.sttc.link:SttcMarkovLink",
    ),
)
