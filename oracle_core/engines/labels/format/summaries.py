"""A line before each label that bounds its other lines from below, so that a query skips most.

Lane k of a summary is the least entry of the label's k-th group of lines, in coarse steps and
rounded down. Neighbours in a separator are neighbours in a label, so a line is one stretch of a
separator, and only the one or two that a route passes near can hold the least sum.
"""

import numpy as np

from oracle_core.engines.labels.construction.elimination import Tree
from oracle_core.support.jit.vectors import LINE_BYTES

SUMMARY_LANES = LINE_BYTES // 2
MOST_STEPS = (1 << 13) - 1  # so that two portals and two summaries add up within 16 bits
BOUND_SLOTS = 8  # pairs of a batch whose bounds are kept at once
FEW_LINES = 3  # which are sooner read than bounded


def usual_lines(tree: Tree, cost_bytes: int) -> float:
    """How many lines of a label the common ancestors of a random pair take."""
    share = (tree.size / len(tree.size)) ** 2  # of pairs that have this ancestor
    return float(1 + np.sum(share) * cost_bytes / LINE_BYTES)


def wants_summaries(tree: Tree, cost_bytes: int) -> bool:
    return usual_lines(tree, cost_bytes) > 2 * FEW_LINES
