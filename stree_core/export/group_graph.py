"""Moved to `graphml`."""

from stree_core.export.graphml import networkx_graph

__all__ = ["networkx_graph"]
