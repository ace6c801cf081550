import html
from dataclasses import replace
from pathlib import Path

import pytest

from rxcores.flows import claims, claims_report
from rxcores.flows.claims.claim import Claim, Finding, Plot, Source, judged, within
from rxcores.flows.claims.estimates import Estimate
from rxcores.flows.claims.lab import bers, draw_bers
from rxcores.flows.claims.verdicts import gain_of
from rxcores.model.montecarlo.curves import crossing
from rxcores.model.uncoded.link import UncodedLink

MARKUP = "<b>too good</b> [red]"


def bpsk(lab):
    return lab.curve(UncodedLink(modulation="bpsk"), range(4, 12), 100, 3e5, floor=1e-3)


def textbook(key, published):
    return Claim(
        key=key,
        claim="BPSK reaches 1e-3",
        published=f"{published} dB",
        tolerance="0.3 dB",
        measure=lambda lab: within(crossing(bers(bpsk(lab)), 1e-3), published, 0.3),
        plot=Plot(key="ber", caption="BPSK", draw=lambda lab, ax: draw_bers(ax, {"a": bpsk(lab)})),
        cause=MARKUP,
    )


@pytest.fixture
def offer(monkeypatch):
    def offer(*listed):
        source = Source(citation="A textbook", claims=listed)
        monkeypatch.setattr(claims_report, "source_named", lambda name: source)

    return offer


def test_a_false_claim_is_a_finding_with_its_cause_and_figure(rxcores, offer):
    offer(textbook("true", 6.8), textbook("false", 5.0))
    result = rxcores("reproduce", "textbook", "--json").json
    assert [(row["holds"], row["cause"]) for row in result["claims"]] == [
        (True, None),
        (False, MARKUP),
    ]
    page = Path(result["report"]).read_text()
    assert html.escape(MARKUP) in page
    assert page.count("data:image/png") == 1
    ran = rxcores("reproduce", "textbook", "--only", "false")
    assert ran.status == 0
    assert "0 of 1 claims hold" in ran.out
    assert MARKUP in ran.out


def planted(key, value, margin, **more):
    finding = judged(f"{value} dB", gain_of(Estimate(value, margin), 3, 0.5))
    text = {"claim": "A gain", "published": "3 dB", "tolerance": "0.5 dB", "cause": "Refuted."}
    return Claim(key=key, measure=lambda lab: finding, **text, **more)


def test_verdicts_are_counted_and_extensions_apart(rxcores, offer):
    right = planted("right", 3, 0.1)
    offer(
        *(right, planted("small", 1.7, 0.1), planted("reversed", -3, 0.1), planted("noisy", 3, 9)),
        replace(right, key="built-in", circular="By construction."),
        replace(right, key="ours", extension=True),
    )
    result = rxcores("reproduce", "textbook", "--json").json
    assert [(row["verdict"], row["holds"], row["cause"]) for row in result["claims"]] == [
        ("holds", True, None),
        ("direction-only", False, "Refuted."),
        ("fails", False, "Refuted."),
        ("not-a-test", False, "The run is too short to confirm or refute all of it."),
        ("not-a-test", False, "By construction."),
        ("holds", True, None),
    ]
    assert [row["key"] for row in result["claims"] if row["extension"]] == ["ours"]
    assert result["counts"]["textbook"] == {
        "claims": {"holds": 1, "direction-only": 1, "fails": 1, "not-a-test": 2},
        "extensions": {"holds": 1, "direction-only": 0, "fails": 0, "not-a-test": 0},
    }
    published, ours = Path(result["report"]).read_text().split("<h3>Our own extensions")
    assert "1 of 5 published claims hold" in published
    assert "<code>ours</code>" in ours
    assert "<code>ours</code>" not in published
    shown = rxcores("reproduce", "textbook").out
    assert "1 of 5 claims hold; 1 direction-only; 1 fails; 2 not-a-test" in shown
    assert "1 of 1 extensions hold" in shown


def test_an_experiment_runs_once_for_all_the_claims_that_need_it(tmp_path, offer):
    runs = []

    def experiment(lab):
        runs.append(lab.map(lambda run: lab.rng(run).random(), range(50)))
        return Finding(str(sum(runs[-1])), holds=True)

    text = dict.fromkeys(("claim", "published", "tolerance"), "")
    offer(*(Claim(key=key, measure=lambda lab: lab.once(experiment), **text) for key in "abcdef"))
    results = [claims_report.reproduce("x", jobs=jobs, out=tmp_path) for jobs in (1, 4)]
    assert len(runs) == 2
    assert results[0]["claims"] == results[1]["claims"]


def test_unknown_names_are_refused(rxcores, offer):
    rxcores("reproduce", "nobody").assert_refused("Unknown source")
    offer(textbook("true", 6.8))
    rxcores("reproduce", "textbook", "--only", "tru").assert_refused("Did you mean 'true'")


@pytest.mark.parametrize("name", claims.source_names())
def test_every_source_is_well_formed(name):
    listed = claims.source_named(name).claims
    assert len({claim.key for claim in listed}) == len(listed) > 0
    plots = {claim.plot for claim in listed if claim.plot}
    assert len({plot.key for plot in plots}) == len(plots)
    assert all(claim.claim and claim.published and claim.tolerance for claim in listed)
