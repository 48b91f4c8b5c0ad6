"""A minimum-cost flow in exact arithmetic, by successive shortest paths."""

from fractions import Fraction
from typing import NamedTuple


class Arc(NamedTuple):
    start: str
    end: str
    capacity: Fraction
    cost: Fraction


def cheapest_flow(arcs: list[Arc], source: str, sink: str, amount: Fraction) -> list[Fraction] | None:
    """The flow on each arc, or None if `amount` cannot pass. No cycle may have a negative cost."""
    # Arc k is followed by its reverse, so that k ^ 1 is the opposite of k.
    edges = [edge for a in arcs for edge in ((a.start, a.end, a.cost), (a.end, a.start, -a.cost))]
    room = [each for arc in arcs for each in (arc.capacity, Fraction(0))]
    while amount:
        path = _shortest_path({k: edge for k, edge in enumerate(edges) if room[k]}, source, sink)
        if not path:
            return None
        sent = min(amount, *(room[k] for k in path))
        for k in path:
            room[k] -= sent
            room[k ^ 1] += sent
        amount -= sent
    return room[1::2]


def _shortest_path(edges: dict[int, tuple[str, str, Fraction]], source: str, sink: str) -> list[int]:
    """By Bellman and Ford."""
    distance, reached_by, changed = {source: Fraction(0)}, {}, {source}
    while changed:
        starts, changed = changed, set()
        for k, (start, end, cost) in edges.items():
            if start in starts:
                length = distance[start] + cost
                if end not in distance or length < distance[end]:
                    distance[end], reached_by[end] = length, k
                    changed.add(end)
    path, node = [], sink
    while node in reached_by:
        path.append(reached_by[node])
        node = edges[path[-1]][0]
    return path
