"""Kernels over cells, where cell i is the span `data[start[i]:end[i]]` of a text."""

from oracle_core.support.arrays import Bytes, Int32s, Int64s
from oracle_core.support.jit import hot_kernel

_KIND_BITS = 31
_KIND = (1 << _KIND_BITS) - 1
_FNV_PRIME, _MIXER = 0x100000001B3, 0x2545F4914F6CDD1D


@hot_kernel
def gather(data: Bytes, start: Int64s, end: Int64s, joined: Bytes) -> None:
    """Copies each cell into `joined`, and skips one byte after it."""
    size = 0
    for row in range(len(start)):
        for offset in range(start[row], end[row]):
            joined[size] = data[offset]
            size += 1
        size += 1


@hot_kernel
def group(
    data: Bytes, start: Int64s, end: Int64s, table: Int64s, kind: Int32s, example: Int32s
) -> int:
    """Numbers the distinct spellings of the cells, by hashing.

    `kind[row]` becomes the number of that cell's spelling, and `example[kind]` its first row.
    A slot of `table` is -1, or holds 32 bits of a spelling's hash above its kind.
    Returns the number of spellings, or -1 if they would fill more than half of the table.
    """
    count = 0
    for row in range(len(start)):
        size = code = end[row] - start[row]
        for offset in range(start[row], end[row]):
            code = (code ^ data[offset]) * _FNV_PRIME
        code = (code ^ (code >> 29)) * _MIXER
        code = (code >> 32) & 0xFFFFFFFF
        slot = code & (len(table) - 1)
        while table[slot] >= 0:
            other = example[table[slot] & _KIND] if table[slot] >> _KIND_BITS == code else -1
            if other >= 0 and end[other] - start[other] == size:
                same = 0
                while same < size and data[start[row] + same] == data[start[other] + same]:
                    same += 1
                if same == size:
                    break
            slot = (slot + 1) & (len(table) - 1)
        if table[slot] < 0:
            if 2 * count > len(table):
                return -1
            table[slot] = code << _KIND_BITS | count
            example[count] = row
            count += 1
        kind[row] = table[slot] & _KIND
    return count
