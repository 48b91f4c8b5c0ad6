"""The best sites of a small likeness, by a dive and a short run of the tree."""

from greenloop.model.solver import Effort
from greenloop.network.arrays import Floats
from greenloop.search.anytime.diving import dive
from greenloop.search.anytime.program import Program
from greenloop.search.anytime.tree import Incumbent, Tree
from greenloop.search.goal import Goal

GAP = 1e-3


def best_sites(program: Program, goal: Goal, effort: Effort) -> Floats | None:
    best = Incumbent(GAP)
    tree = Tree(program.with_least_counts(effort.within(effort.until_impatient / 2)))
    tree.relaxation.aim(goal, effort)
    relaxed = tree.relaxation.solve(tolerance=GAP).x
    if relaxed is not None and (x := dive(tree.relaxation, relaxed)) is not None:
        best.offer(x, float(goal.weights @ program.objectives @ x))
    tree.minimise(goal, effort.within(3 * effort.until_impatient), best)
    return best.x
