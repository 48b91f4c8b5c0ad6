"""The arithmetic of annealing and of the grasshoppers."""

from math import exp

import numpy as np
import pytest
from pymoo.core.population import Population

from greenloop.generators import generate
from greenloop.search.methods.population import annealing
from greenloop.search.methods.population.annealing import energy_rise
from greenloop.search.methods.population.grasshoppers import coefficient, social_force, social_moves
from greenloop.search.methods.population.operators import elite
from greenloop.search.options import GoaOptions
from tests.solving import solve_body

PAPER = GoaOptions(attraction=0.5, length_scale=1.5, cycle=10, c_max=1, c_min=0)


def test_grasshoppers_repel_below_the_comfort_distance_and_attract_beyond():
    """0.5 exp(−r / 1.5) = exp(−r) at r = 3 ln 2."""
    near, comfortable, far = social_force(np.array([1, 3 * np.log(2), 3]), PAPER)
    assert (near, comfortable, far) == pytest.approx(
        (0.5 * exp(-2 / 3) - exp(-1), 0, 0.5 * exp(-2) - exp(-3))
    )


def test_the_social_move_follows_equation_33():
    """The two lie (0.3, 0.4) apart: a distance of 0.5, and mapped distances of 1.9 and 2.2."""
    forces = [0.5 * exp(-r / 1.5) - exp(-r) for r in (1.9, 2.2)]
    first = 0.8 * (1 - 0) / 2 * np.array(forces) * [0.3 / 0.5, 0.4 / 0.5]
    assert social_moves(np.array([[0.1, 0.2], [0.4, 0.6]]), 0.8, PAPER) == pytest.approx(
        np.array([first, -first])
    )


def test_c_falls_evenly_and_starts_again():
    assert [coefficient(k, PAPER) for k in (1, 5, 10, 11)] == pytest.approx([0.9, 0.5, 0, 0.9])


def test_energy_is_the_share_that_dominates():
    """Two of the archive and the old point dominate (3, 3). One of the archive dominates (2.5, 1.5)."""
    archive, old, new = np.array([[0.0, 4], [1, 2], [2, 1]]), np.array([[2.5, 1.5]]), np.array([[3.0, 3]])
    assert energy_rise(old, new, archive) == pytest.approx([(3 - 1) / 5])
    assert energy_rise(new, old, archive) == pytest.approx([(1 - 3) / 5])


def test_the_elite_has_no_repeated_or_dominated_point_and_keeps_the_ends():
    points = np.array([[4.0, 0], [0, 4], [1, 1], [1, 1], [2, 2], [0.9, 3.9]])
    assert elite(3, Population.new(F=points)).get("F").tolist() == [[0, 4], [1, 1], [4, 0]]


@pytest.mark.parametrize(("start", "annealed"), [("nsga2", 2), ("random", 5)])
def test_annealing_can_start_from_nsga2(start, annealed, monkeypatch):
    steps = []
    monkeypatch.setattr(annealing, "energy_rise", lambda *points: steps.append(1) or energy_rise(*points))
    options = {"start": start, "start_iterations": 3, "iterations": 5, "population": 4}
    network = generate("continental", "12", 3)["instance"]
    assert solve_body({"instance": network, "method": "mosa", "options": options}).solutions
    assert len(steps) == annealed
