"""The MCS table and the block size, for the calls that take them."""

from numpy.typing import ArrayLike

from precoder._arrays import numbers
from precoder._fields import fill
from precoder.errors import InvalidArgumentError
from precoder.options import CodeStandard, McsTable
from precoder.v1 import mcs_pb2


def fill_transport(
    message: mcs_pb2.Transport,
    mcs_table: McsTable | None,
    mcs_rows: ArrayLike | None,
    code_standard: CodeStandard | None,
    block_bits: int | None,
) -> None:
    """Sets the fields that are given. `mcs_rows` has rows of bits per symbol and code rate."""
    if mcs_table is not None and not isinstance(mcs_table, str):
        raise InvalidArgumentError("mcs_table is a standard's name; give an array as mcs_rows")
    fill(message, mcs_table=mcs_table, code_standard=code_standard, block_bits=block_bits)
    if mcs_rows is None:
        return
    rows = numbers("mcs_rows", mcs_rows)
    if rows.ndim != 2 or rows.shape[1] != 2 or rows.size == 0 or rows.dtype.kind == "c":
        raise InvalidArgumentError(
            f"mcs_rows is shaped {rows.shape}; it must have real rows of bits per symbol and "
            "code rate"
        )
    for bits, rate in rows.tolist():
        whole = int(bits) if float(bits).is_integer() else bits
        fill(message.mcs_rows.add(), bits_per_symbol=whole, code_rate=rate)
