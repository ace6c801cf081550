"""Runs inside the simulator: cocotbext-axi streams ``job.json`` through an exported module."""

import itertools
import json
import logging
import random
from pathlib import Path

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, with_timeout
from cocotbext.axi import AxiStreamBus, AxiStreamSink, AxiStreamSource


@cocotb.test()
async def under_back_pressure(dut):
    job, dice = json.loads(Path("job.json").read_text()), random.Random(1)
    dut.aresetn.value = 0
    Clock(dut.aclk, 10, "ns").start()
    source, sink = ends = [
        kind(AxiStreamBus.from_prefix(dut, prefix), dut.aclk, dut.aresetn, reset_active_level=False)
        for kind, prefix in ((AxiStreamSource, "s_axis"), (AxiStreamSink, "m_axis"))
    ]
    for end in ends:
        end.log.setLevel(logging.WARNING)
        end.set_pause_generator(dice.random() < 0.4 for _ in itertools.count())
    await ClockCycles(dut.aclk, 2)
    dut.aresetn.value = 1
    for frame in job["frames"]:
        await source.send(bytes.fromhex(frame))
    received = [await with_timeout(sink.recv(), 10, "ms") for _ in range(job["frames_due"])]
    Path("received.json").write_text(json.dumps([frame.tdata.hex() for frame in received]))
