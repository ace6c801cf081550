"""The constraints, against amaranth-boards' independent description of the same boards."""

import re

import pytest
from amaranth_boards.arty_a7 import ArtyA7_35Platform
from amaranth_boards.icebreaker import ICEBreakerPlatform
from amaranth_boards.ulx3s import ULX3S_85F_Platform

from rxcores import constraints
from rxcores.boards.registry import BOARDS

PLATFORMS = {
    "icebreaker": ICEBreakerPlatform,
    "ulx3s": ULX3S_85F_Platform,
    "arty-a7": ArtyA7_35Platform,
}
PLACEMENTS = {
    "pcf": r"^set_io .*?(?P<port>\S+) (?P<pin>\d+)$",
    "lpf": r'^LOCATE COMP "(?P<port>.+)" SITE "(?P<pin>\w+)"',
    "xdc": r"PACKAGE_PIN (?P<pin>\w+) .*get_ports \{(?P<port>.+)\}",
}


@pytest.mark.parametrize("name", PLATFORMS)
def test_pins_clock_and_led_polarity(name):
    board, platform = BOARDS[name], PLATFORMS[name]()
    platform.add_resources(getattr(platform, "break_off_pmod", []))
    found = re.finditer(
        PLACEMENTS[board.constraints[-3:]], constraints.read(board.constraints), re.M
    )
    ours = {each["port"]: each["pin"] for each in found}

    def pin(resource):
        return resource.ios[0].map_names(platform._conn_pins, resource)[0]

    clock, uart = platform.lookup(platform.default_clk), platform.lookup("uart")
    assert board.clock_mhz == clock.clock.frequency / 1e6
    serial = {wire.name: pin(wire) for wire in uart.ios if wire.name in ("rx", "tx")}
    assert {port: ours.pop(port) for port in ("clk", "rx", "tx")} == {"clk": pin(clock)} | serial
    leds = {pin(r): r.ios[0].invert for (kind, _), r in platform.resources.items() if kind == "led"}
    assert len(set(ours.values())) == 3
    for n in range(3):
        assert leds[ours[f"led[{n}]"]] == (n in board.leds_lit_when_low)
