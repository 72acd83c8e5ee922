"""Finding the branches whose loss splits a network."""

import networkx as nx

from uc.system import Network


def radial_branches(network: Network) -> frozenset[str]:
    """The names of the branches that are the only path between their ends."""
    graph = nx.MultiGraph()
    graph.add_edges_from((branch.from_bus, branch.to_bus, branch.name) for branch in network.branches)
    return frozenset(name for start, end in nx.bridges(graph) for name in graph[start][end])
