import pickle
from dataclasses import dataclass
from pathlib import Path

import pytest

from rxcores.model import catalogue
from rxcores.model.core import FLOAT
from rxcores.model.equalizers.links.wl_lms import WlLmsLink
from rxcores.model.equalizers.params.lms import WlLmsParams
from rxcores.model.errors import InputError
from rxcores.model.montecarlo.runner import run_batch
from rxcores.model.settings import Settings, setting
from support import ALIST


def test_text_is_read_as_users_type_it():
    params = WlLmsParams.parse({"taps": " 1e1", "step": "2^-9", "update-delay": "2**2"})
    assert (params.taps, params.step, params.update_delay) == (10, 1 / 512, 4)
    assert WlLmsParams.parse({"modulation": "BPSK"}).modulation == "bpsk"


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"tapz": 4}, "Did you mean 'taps'"),
        ({"taps": 0}, "taps must be 1 to 64, not 0"),
        ({"taps": "10**12"}, "taps must be 1 to 64"),
        ({"taps": "9**9999"}, "whole number"),
        ({"taps": 2.5}, "whole number"),
        ({"taps": True}, "whole number"),
        ({"step": "nan"}, "finite number"),
        ({"form": "paralel"}, "Did you mean 'parallel'"),
        ({"taps": 4, "lanes": 5}, "lanes must be 1 to taps"),
        ({"form": "sequential", "lanes": 2}, "Set only one"),
        ({"channel": "nul"}, "Did you mean 'null'"),
        ({"channel": "gone.txt"}, "Cannot read gone.txt"),
    ],
)
def test_a_bad_setting_is_named(settings, message):
    with pytest.raises(InputError, match=message):
        WlLmsLink.parse(settings)


def test_derived_defaults_follow_a_change_and_given_values_stay():
    params = WlLmsParams(taps=4, form="parallel", step=2**-9).replace(taps=16)
    assert (params.lanes, params.update_delay, params.step) == (16, 13, 2**-9)
    assert WlLmsParams(lanes=3).form == "semi-parallel"


def test_reported_settings_make_the_same_link_again():
    link = WlLmsLink(taps=5, lanes=2)
    assert WlLmsLink.parse(link.as_dict()) == link == pickle.loads(pickle.dumps(link))


def test_a_file_s_content_is_part_of_the_identity(tmp_path):
    identities = []
    for taps in ("1\n0.5j\n", "1\n0.4j\n"):
        (tmp_path / "h.txt").write_text(taps)
        identities.append(WlLmsLink(channel="h.txt").identity())
    assert identities[0] != identities[1]


FILE_SETTINGS = [
    (name, key)
    for name in catalogue.having("link")
    for key, (_, rule) in catalogue.link(name).load("link").rules().items()
    if rule.file
]


@pytest.mark.parametrize(("name", "key"), FILE_SETTINGS)
def test_a_link_keeps_the_file_as_it_was_read(name, key):
    def errors(link):
        return run_batch(link, [FLOAT], 1, 0, 0, 2)[0].errors.tolist()

    kind, file = catalogue.link(name).load("link"), Path("mine")
    settings = {key: str(file)} | ({"taps": 2} if name == "bcjr" else {})
    file.write_text(ALIST if key == "code" else "0.8\n0.5\n")
    link = kind.parse(settings)
    before = errors(link), link.identity()
    file.write_text(f"# edited\n{file.read_text()}")
    assert kind.parse(settings) != link  # so no cache takes the one for the other
    file.unlink()
    elsewhere = pickle.loads(pickle.dumps(link)).replace()
    assert (errors(elsewhere), elsewhere.identity()) == before and elsewhere == link


def test_an_added_setting_enters_the_identity_only_off_its_default():
    @dataclass(frozen=True, kw_only=True)
    class Later(Settings):
        taps: int = setting(4, "Released")
        deep: bool = setting(False, "Added", added=True)
        lanes: int = setting(lambda p: 2 * p.taps, "Added, and derived", added=True)

    assert Later().identity() == Later.parse({"deep": "no", "lanes": "8"}).identity() == {"taps": 4}
    assert Later(taps=5).identity() == {"taps": 5}
    assert Later(deep=True, lanes=2).identity() == {"taps": 4, "deep": True, "lanes": 2}
    assert Later().as_dict() == {"taps": 4, "deep": False, "lanes": 8}
