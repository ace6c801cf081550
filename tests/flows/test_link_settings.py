"""A core's settings and its link's are told apart."""

import warnings

import pytest

from rxcores import flows
from rxcores.flows import building
from rxcores.flows.runs import params_for
from rxcores.model import catalogue


@pytest.mark.parametrize("name", catalogue.having("params"))
def test_the_core_s_settings_are_those_that_its_hardware_is_made_from(name):
    settings = flows.describe(name)["settings"]
    of_core = {key for key, setting in settings.items() if setting["of"] == "core"}
    assert of_core == set(params_for(name, {}).as_dict())


def test_list_gives_the_core_s_first(rxcores):
    text = rxcores("list viterbi").out
    marks = ("Setting of the core", "traceback_depth", "Setting of the link", "doppler")
    assert sorted(marks, key=text.index) == list(marks)
    assert "Setting of the core" not in rxcores("list sttc-em").out


def test_hardware_takes_a_link_s_settings_and_names_them():
    with pytest.warns(flows.InputWarning, match="does not use doppler, markov-cells: only its"):
        params = params_for("viterbi", {"doppler": 0.02, "soft-bits": 3, "markov-cells": 4})
    assert params == params_for("viterbi", {"soft_bits": 3})


@pytest.mark.parametrize(("design", "warns"), [("stream", True), ("selftest", False)])
def test_only_a_self_test_is_built_with_them(design, warns, monkeypatch):
    def stop_before_the_tools(*arguments, **options):
        raise InterruptedError

    monkeypatch.setattr(building, "serial_top", stop_before_the_tools)
    with warnings.catch_warnings(record=True) as said, pytest.raises(InterruptedError):
        warnings.simplefilter("always")
        flows.build("viterbi", {"k": 512}, board="ulx3s", design=design)
    assert any("does not use k" in str(warning.message) for warning in said) == warns
