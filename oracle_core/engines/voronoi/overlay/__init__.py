"""The small end of the dial: the oracle is built on the borders of large leaves alone.

The overlay has the vertices that have a neighbour in another leaf. Its arcs are those between
leaves, and one for each shortest path within a leaf from one of its borders to the next. It keeps
all distances among them. A query goes from the source to its leaf's border, through the diagrams
and ring tables of the overlay, and from the border of the target's leaf to the target.
"""
