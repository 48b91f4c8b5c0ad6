"""The kinds of network that test the search, and on which it must not be tuned."""

from benchmarks.shapes.held_out.location import covering, geometric_costs, loose_capacities, single_sourcing
from benchmarks.shapes.held_out.materials import deep_bills, reverse_only
from benchmarks.shapes.held_out.periods import phased_redesign, weekly
from benchmarks.shapes.kinds import Kind

KINDS = {
    "geometric_costs": Kind(geometric_costs, tiny=(4, 8), small=(50, 150), large=(250, 800)),
    "loose_capacities": Kind(loose_capacities, tiny=(2, 4, 8), small=(8, 25, 80), large=(40, 120, 450)),
    "covering": Kind(covering, tiny=(12, 20), small=(120, 360), large=(1500, 6000)),
    "single_sourcing": Kind(single_sourcing, tiny=(3, 9), small=(10, 40), large=(50, 200)),
    "deep_bills": Kind(deep_bills, tiny=(3, 2, 4), small=(5, 4, 8), large=(10, 10, 20)),
    "reverse_only": Kind(reverse_only, tiny=(6, 3, 2), small=(70, 14, 5), large=(400, 60, 16)),
    "weekly": Kind(weekly, tiny=(1, 2, 2), small=(5, 3, 26), large=(10, 12, 150)),
    "phased_redesign": Kind(phased_redesign, tiny=(2, 2, 5, 3), small=(3, 4, 30, 5), large=(8, 12, 120, 10)),
}
