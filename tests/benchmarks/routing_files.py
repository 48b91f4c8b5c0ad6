"""Tiny files in the location-routing layouts, and their optima."""

import json

# Depots at (0, 0) and (6, 0) hold 20 and 10, and cost 50 and 40.
# Customers at (3, 4), (3, 5) and (6, 1) want 4 each. A vehicle carries 8, and a tour costs 7.
PRODHON = "3\n2\n\n0 0\n6 0\n\n3 4\n3 5\n6 1\n\n8\n\n20\n10\n\n4\n4\n4\n\n50\n40\n\n7\n\n0\n"
PRODHON_OPTIMUM = 50 + 40 + 2 * 7 + (500 + 100 + 584) + 2 * 100

# The same network as JSON.
SCHNEIDER = json.dumps(
    {
        "depots": [
            {"index": 0, "x": 0, "y": 0, "capacity": 20, "costs": 50},
            {"index": 1, "x": 6, "y": 0, "capacity": 10, "costs": 40},
        ],
        "customers": [
            {"index": k, "x": x, "y": y, "demand": 4} for k, (x, y) in enumerate([(3, 4), (3, 5), (6, 1)], 2)
        ],
        "vehicle_capacity": 8,
        "vehicle_costs": 7,
    }
)

# The main depot at (0, 0) serves satellites at (3, 4) and (3, 5), which hold 8 each.
# Each has a customer of its own.
NGUYEN = "2 2\n20 10\n40 7\n0 0\n3 4 8 50\n3 5 8 60\n4 3 6\n3 7 5\n"
NGUYEN_OPTIMUM = 50 + 60 + 40 + (100 + 20 + 117) + 2 * 7 + 2 * 15 + 2 * 20


def write_sets(data, prodhon_values, nguyen_values):
    """Each value is a name, a reference and `yes` or `no` for proven. All names of a set hold one file."""
    sets = (
        ("clrp-prodhon", ".dat", PRODHON, prodhon_values),
        ("2elrp-nguyen", ".txt", NGUYEN, nguyen_values),
    )
    for folder, suffix, text, values in sets:
        (data / folder).mkdir()
        rows = [",".join(map(str, row)) for row in [("name", "value", "proven"), *values]]
        (data / folder / "values.csv").write_text("\n".join(rows))
        for name, *_ in values:
            (data / folder / f"{name}{suffix}").write_text(text)
