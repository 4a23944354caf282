"""From a graph to an oracle, stage by stage."""
