"""The kinds of network on which the search may be tuned."""

from benchmarks.shapes.kinds import Kind
from benchmarks.shapes.tuning.distribution import fixed_charge, lost_sales, many_items, retail
from benchmarks.shapes.tuning.location import p_median, random_costs, tight_capacities
from benchmarks.shapes.tuning.production import lot_sizing
from greenloop.generators.retail import SIZES

KINDS = {
    "random_costs": Kind(random_costs, tiny=(4, 8), small=(40, 80), large=(150, 300)),
    "tight_capacities": Kind(tight_capacities, tiny=(4, 8), small=(50, 150), large=(200, 800)),
    "p_median": Kind(p_median, tiny=(8, 2), small=(70, 7), large=(380, 30)),
    "fixed_charge": Kind(fixed_charge, tiny=(5, 10, 4), small=(18, 100, 35), large=(40, 400, 160)),
    "lot_sizing": Kind(lot_sizing, tiny=(3, 5), small=(10, 15), large=(80, 36)),
    "many_items": Kind(many_items, tiny=(5, 3, 4), small=(130, 4, 55), large=(245, 20, 205)),
    "lost_sales": Kind(
        lost_sales, tiny=(3, 5, 16), small=(4, 15, 50), large=(12, 60, 250), objective="profit"
    ),
    "retail": Kind(retail, tiny=(2, 1, 2, 2, 4), small=(6, 1, 2, 2, 20), large=SIZES["medium"]),
}
