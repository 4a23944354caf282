"""The two oracles, behind one protocol. They know nodes and costs, and nothing of ids or files."""
