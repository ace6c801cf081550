"""The half of the bench that runs inside the simulator: drives each case and compares as it goes.

It reads ``job.json`` in its folder, writes ``verdicts.json`` there, and knows no core.
"""

import faulthandler
import json
import random
import time
from pathlib import Path
from typing import Any

import cocotb
from cocotb.triggers import Timer

LONG_STALL = 1000
_QUIET_CLOCKS = 200  # watched after the last output, for any that should not come
_WATCHED_CLOCKS = 256


class Driver:
    def __init__(self, dut: Any, case: dict[str, Any], watchdog_seconds: float) -> None:
        self.dut, self.case, self.watchdog_seconds = dut, case, watchdog_seconds
        self.random = random.Random(case["seed"])
        self.half_period = Timer(5, "ns")

    def rewind_watchdog(self) -> None:
        """An endless loop in the Verilog never gives control back, so only a thread can end it."""
        if self.watchdog_seconds:
            faulthandler.dump_traceback_later(self.watchdog_seconds, exit=True)

    async def reset(self) -> None:
        self.rewind_watchdog()
        dut = self.dut
        dut.i_valid.value, dut.o_ready.value, dut.rst.value = 0, 0, 1
        for level in (0, 1):
            dut.clk.value = level
            await self.half_period
        dut.rst.value = 0

    async def stream(self, accept_at_most: int | None = None) -> dict[str, Any]:
        """Run the case, or abandon it with outputs in flight after ``accept_at_most`` inputs."""
        dut, case, chance = self.dut, self.case, self.random.random
        inputs, expected = case["inputs"], case["expected"]
        wrong: list[tuple[int, int]] = []
        given_at: list[int] = []
        sent = clock = idle = quiet = 0
        offering = valid = False
        held, fault, hung = None, None, False
        stall_left = LONG_STALL if case["long_stall"] else 0
        first_accepted = None
        while quiet < _QUIET_CLOCKS and sent != accept_at_most and not fault:
            if not offering:
                offering = sent < len(inputs) and chance() < case["p_valid"]
                dut.i_valid.value = offering
                # Junk between beats shows a core that reads its payload without `valid`.
                junk = self.random.getrandbits(case["input_width"])
                dut.i_payload.value = inputs[sent] if offering else junk
            ready = chance() < case["p_ready"] and (held is not None or not case["waits_for_valid"])
            if stall_left and len(given_at) >= len(expected) // 3:
                ready, stall_left = False, stall_left - 1
            dut.o_ready.value = ready
            dut.clk.value = 0
            await self.half_period

            if clock % _WATCHED_CLOCKS == 0:
                self.rewind_watchdog()
            idle, clock = idle + 1, clock + 1
            if offering and dut.i_ready.value:
                sent, offering, idle = sent + 1, False, 0
                first_accepted = first_accepted or clock
            valid = bool(dut.o_valid.value)
            payload = int(dut.o_payload.value) if valid else None
            index = len(given_at)
            if held is not None and payload != held:
                fault = f"output {index} changed or was withdrawn while stalled"
            elif valid and index >= len(expected):
                fault = f"an output came after all {len(expected)} that were due"
            elif payload is not None and ready:
                if payload != expected[index]:
                    wrong.append((index, payload))
                given_at.append(clock)
                idle = 0
            elif idle > case["patience"] + LONG_STALL:
                hung = True
                fault = (
                    f"it hangs: nothing moved after {sent} inputs and {index} of {len(expected)}"
                    f" outputs, for {idle} clocks"
                )
            held = None if ready else payload
            quiet += sent == len(inputs) and len(given_at) == len(expected)
            dut.clk.value = 1
            await self.half_period
        return {
            "mismatches": len(wrong),
            "first_wrong": wrong[0] if wrong else None,
            "fault": fault,
            "hung": hung,
            "given_at": given_at,
            "first_accepted": first_accepted,
        }

    async def run(self) -> dict[str, Any]:
        started = time.process_time()
        await self.reset()
        if self.case["reset_midway"]:
            before = await self.stream(accept_at_most=len(self.case["inputs"]) // 2 + 1)
            if before["mismatches"] or before["fault"]:
                return before | {"seconds": time.process_time() - started}
            await self.reset()
        return await self.stream() | {"seconds": time.process_time() - started}


@cocotb.test()
async def every_case(dut: Any) -> None:
    job, verdicts = json.loads(Path("job.json").read_text()), []
    for case in job["cases"]:
        verdicts.append(await Driver(dut, case, job["watchdog_seconds"]).run())
        if verdicts[-1]["hung"] and job["stop_at_hang"]:
            break
    Path("verdicts.json").write_text(json.dumps(verdicts))
