"""The sweep can fail: each kind of fault is planted in a link, and found."""

from dataclasses import dataclass

import pytest

from rxcores.model.errors import InputError, warn
from rxcores.model.settings import setting
from rxcores.model.uncoded.link import UncodedLink

from . import verdicts
from .verdicts import FAULT, RAN, judge


@dataclass(frozen=True, kw_only=True)
class Planted(UncodedLink):
    flaw: str = setting("none", "What is wrong")

    def check(self):
        if self.flaw == "vague-refusal":
            raise InputError("That is not possible.")
        if self.flaw == "vague-warning":
            warn("Take care.")

    def transmit(self, ebn0_db, frames, rng):
        if self.flaw == "late-warning":
            warn("flaw is set.")
        if self.flaw == "late-refusal":
            raise InputError("flaw is set. Try k=2.")
        if self.flaw == "floor":
            ebn0_db = min(ebn0_db, -3)
        if self.flaw == "rise" and ebn0_db > 25:
            ebn0_db = 5
        sent = rng.bit_generator.state
        clean = super().transmit(ebn0_db, frames, rng)
        rng.bit_generator.state = sent
        return clean, super().transmit(ebn0_db - 2.5, frames, rng)

    def receive(self, trial, engines):
        return super().receive(trial[self.flaw == "loss" and engines.kind == "fixed"], engines)


@pytest.fixture(autouse=True)
def planted(monkeypatch):
    monkeypatch.setattr(verdicts, "link_class", lambda name: Planted)


def test_a_sound_link_passes():
    assert judge("uncoded", {"flaw": "none"}).kind == RAN


@pytest.mark.parametrize(
    ("flaw", "reason"),
    [
        ("vague-refusal", "names nothing"),
        ("vague-warning", "names nothing"),
        ("late-warning", "during the run"),
        ("late-refusal", "no cure"),
        ("floor", "no lower"),
        ("rise", "rises"),
        ("loss", "fixed has"),
    ],
)
@pytest.mark.parametrize("words", [{}, {"sample_width": 8}])
def test_a_planted_fault_is_found_even_behind_a_narrow_word(flaw, reason, words):
    verdict = judge("uncoded", {"flaw": flaw} | words)
    assert verdict.kind == FAULT
    assert reason in verdict.reason
