"""The metaheuristics: six algorithms over one random-key genome, with one decoder.

`evolution` runs an algorithm, and `decoder` evaluates its genomes. See docs/metaheuristics.md.
"""
