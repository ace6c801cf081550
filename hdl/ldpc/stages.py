"""The decoder's two pipelines. The datapath's delays and the schedule's waits follow from them.

A block of the matrix is read, and goes through the first. Once its whole layer has been read, it
is written, and goes through the second. Each stage is named after what its registers hold.
"""

from ..blocks.memories import READ_LATENCY
from ..blocks.stages import Stage
from .rotator import Rotator

READ = Stage("read")  # the schedule's step
FETCHED = READ.then("fetched", READ_LATENCY)  # a column's totals, as they are stored
ROTATED = FETCHED.then("rotated", Rotator.latency)  # each in its check's lane, and the old messages
EXTRINSIC = ROTATED.then("extrinsic")  # total less old message
MAGNITUDE = EXTRINSIC.then("magnitude")  # its size and sign; the parity of the decisions so far
MINIMA = MAGNITUDE.then("minima")  # the two least sizes so far

WRITE = Stage("write")  # the schedule's step
UPDATE = WRITE.then("update", READ_LATENCY)  # the extrinsics again, and the new messages' sizes
STORED = UPDATE.then("stored")  # the new messages and totals, in their RAMs; the new decisions
VERDICT = STORED.then("verdict")  # whether the frame has converged
