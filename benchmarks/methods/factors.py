"""The four options of each method that are tuned, and their three levels."""

from benchmarks.methods.taguchi import Factors

_POPULATION = (16, 32, 64)
_MUTATION_RATE = (0.2, 0.5, 0.9)
_GENETIC: Factors = {
    "population": _POPULATION,
    "crossover_rate": (0.2, 0.5, 0.9),
    "mutation_rate": _MUTATION_RATE,
    "moves": (1, 1.5, 3),
}

FACTORS: dict[str, Factors] = {
    "nsga2": _GENETIC,
    "nsga3": _GENETIC,
    "spea2": _GENETIC,
    "mopso": {
        "population": _POPULATION,
        "inertia": (0.2, 0.4, 0.7),
        "social": (1.0, 1.5, 2.0),
        "mutation_rate": _MUTATION_RATE,
    },
    "mosa": {
        "population": _POPULATION,
        "temperature": (0.01, 0.1, 1.0),
        "cooling": (0.1, 0.5, 0.9),
        "steps": (1, 3, 6),
    },
    "goa": {
        "population": _POPULATION,
        "attraction": (0.25, 0.5, 0.75),
        "cycle": (5, 20, 50),
        "mutation_rate": _MUTATION_RATE,
    },
}
