"""Single sourcing: sites that receive from only one site, or ship to only one."""

import numpy as np

from greenloop.model.algebra import ONE, Linear, assign
from greenloop.model.algebra.rounding import difference_below
from greenloop.model.constraints.core import Core
from greenloop.model.constraints.linking import Linking, add_on_off_bounds
from greenloop.network.arrays import Bools, Floats, Ints


def add_single_partners(core: Core, linking: Linking) -> None:
    """Adds the choice of a partner for each site with `single_source` or `single_destination`."""
    sites, shipments, lane = core.network.sites, core.shipments, linking.first_lane
    lower, upper = core.builder.lower, core.builder.upper
    origin, destination = shipments.origin[lane], shipments.destination[lane]
    # The least that a node must receive, or ship, is used only where none of those lanes has a lead time.
    delayed = shipments.lead_time > 0
    if sites.single_source.any():
        must_receive = difference_below(core.uses.value(lower), core.gains.value(upper))
        must_receive[shipments.head[delayed]] = 0
        least = must_receive[shipments.head[lane]]
        _add_choice(core, linking, "source", sites.single_source, destination, origin, least)
    if sites.single_destination.any():
        must_ship = difference_below(core.gains.value(lower), core.uses.value(upper))
        must_ship[shipments.tail[delayed]] = 0
        least = must_ship[shipments.tail[lane]]
        _add_choice(core, linking, "destination", sites.single_destination, origin, destination, least)


def _add_choice(
    core: Core, linking: Linking, name: str, single: Bools, site: Ints, partner: Ints, least: Floats
) -> None:
    """Adds a binary for each pair of a `single` site and a possible partner, of which at most one is 1.

    `site`, `partner` and `least` are by arc. The chosen partner's arcs carry at least `least`.
    """
    builder, count, live = core.builder, len(single), linking.arc_most.any(axis=1)
    pairs = np.unique((site * count + partner)[live & single[site]])
    has_choice = np.bincount(pairs // count, minlength=count) > 1
    pairs = pairs[has_choice[pairs // count]]
    arc = np.flatnonzero(live & has_choice[site])
    pair = np.searchsorted(pairs, (site * count + partner)[arc])
    flow, most = linking.arc_flow.taken(arc), linking.arc_most[arc]
    core.require_bound(site[arc], most)

    def label(key: int) -> list[str]:
        return [*core.labels.site(pairs[key] // count), *core.labels.site(pairs[key] % count)]

    def arc_label(key: int) -> list[str]:
        return core.labels.lane(linking.first_lane[arc[key]])

    once, ends = np.ones((len(pairs), 1), dtype=bool), np.array(np.divmod(pairs, count))
    chosen = builder.columns(name, label, once, 0, 1, integer=True, sites=ends)
    builder.state(f"one_{name}", core.labels.site, Linear.of(chosen).summed(pairs // count, count), most=1)
    is_chosen = Linear.of(np.broadcast_to(chosen[pair], most.shape))
    add_on_off_bounds(builder, f"from_{name}", arc_label, flow, is_chosen, least[arc], most)

    is_open = core.openings.open[pairs % count]
    distinct = np.diff(is_open, axis=1, prepend=-2) != 0
    can_close = (is_open != ONE).all(axis=1, keepdims=True)
    ever_open = (Linear.of(is_open) * distinct).over_horizon()
    builder.constrain(f"{name}_is_open", label, (Linear.of(chosen) - ever_open) * can_close, upper=0)

    carried = flow.summed(pair, len(pairs)).over_horizon()
    builder.completions.append(lambda x: assign(x, chosen, carried.value(x) > 0))
