"""The serial protocol, as both ends know it.

A frame is a body and its CRC-32, byte-stuffed between flags as in HDLC. The host asks and the
board answers, once each:

    request   header, input bytes
    reply     the same header, status, output bytes

The header holds an operation above a sequence number. An exchange that repeats the last number is
not carried out again, but gets the same output bytes, so the host may retry at will.
"""

import enum
import functools
import json
import zlib
from collections.abc import Iterable, Iterator
from typing import Any

from ..model.catalogue import plugins
from ..model.chain.params import ChainParams
from ..model.core import CoreParams
from ..model.version import digest_of_source, package_version

BAUD = 1_000_000  # exact on FTDI bridges, and from any clock of a whole number of MHz
FLAG, ESCAPE, ESCAPED_BIT = 0x7E, 0x7D, 0x20
CRC_BYTES = 4
SEQUENCE_BITS = 6
BUFFER_BYTES = 1024  # on the board, each way
# Under half the buffer, so that the checksum of a later poll finds room too.
MAX_INPUT_BYTES = BUFFER_BYTES // 2 - 4 * CRC_BYTES


class Operation(enum.IntEnum):
    IDENTIFY = 1  # the output is the bitstream's identity
    RESET = 2  # reset the core, empty the buffers, and start counting from this header's number
    EXCHANGE = 3


class Status(enum.IntFlag):
    ROOM = 1  # the next exchange may carry MAX_INPUT_BYTES
    IN_ORDER = 2  # the board has been reset, and has seen every exchange since


def header(operation: Operation, sequence: int) -> int:
    return operation << SEQUENCE_BITS | sequence % 2**SEQUENCE_BITS


def framed(body: bytes) -> bytes:
    content = body + zlib.crc32(body).to_bytes(CRC_BYTES, "little")
    for special in (ESCAPE, FLAG):
        content = content.replace(bytes([special]), bytes([ESCAPE, special ^ ESCAPED_BIT]))
    return bytes([FLAG, *content, FLAG])


def bodies_in(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """The bodies of the intact frames in a stream of bytes. Everything else is dropped."""
    unfinished = b""
    for chunk in chunks:
        *frames, unfinished = (unfinished + chunk).split(bytes([FLAG]))
        for content in frames:
            for special in (FLAG, ESCAPE):
                content = content.replace(bytes([ESCAPE, special ^ ESCAPED_BIT]), bytes([special]))
            body, checksum = content[:-CRC_BYTES], content[-CRC_BYTES:]
            if body and zlib.crc32(body) == int.from_bytes(checksum, "little"):
                yield body


@functools.cache
def bitstream_version() -> str:
    """The source version, and a digest of the code that surrounds a core in a bitstream."""
    around = ("boards/protocol.py", "boards/designs/*.py", "boards/selftest/**/*.py")
    return f"{package_version()}.{digest_of_source(*around)[:6]}"


def identity(design: str, params: CoreParams) -> dict[str, Any]:
    """What a bitstream says of itself, besides its clock, and the host insists on."""
    return {
        "design": design,
        "core": params.core,
        "settings": params.identity(),
        "source version": bitstream_version(),
    } | ({"plugin version": plugins.version()} if _holds_a_plugin(params) else {})


def _holds_a_plugin(params: CoreParams) -> bool:
    stages = params.stages if isinstance(params, ChainParams) else ()
    return params.core in plugins.registered or any(_holds_a_plugin(s.params) for s in stages)


def identity_bytes(design: str, params: CoreParams, clock_mhz: float) -> bytes:
    described = identity(design, params) | {"clock_mhz": clock_mhz}
    return json.dumps(described, separators=(",", ":")).encode()
