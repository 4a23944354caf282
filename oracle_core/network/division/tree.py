"""The recursive bisection that both engines are built on."""

from typing import NamedTuple

from oracle_core.support.arrays import Int32s


class Bisection(NamedTuple):
    """A binary forest of parts, one tree per connected component, down to single nodes.

    Part p holds the nodes `order[begin[p]:end[p]]`, and is connected. Parts are numbered in
    preorder, so one of more than one node has the halves `p + 1` and `right[p]`; a single node has
    `right[p] == -1`. The trees follow each other in `order` and in numbering.
    """

    order: Int32s
    begin: Int32s
    end: Int32s
    right: Int32s
    roots: Int32s
