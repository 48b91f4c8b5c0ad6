"""The tuning of the searches. No value here decides whether an answer is true, only how soon it is found.

Numerical tolerances are not tuning, and stay beside the code that needs them.
"""

from dataclasses import dataclass, field

from greenloop.model.backends import ColumnGenerationParams


@dataclass(frozen=True)
class TreeParams:
    """Branch and bound, and the cuts of its LP."""

    cut_depth: float = 0.02
    """A flow must pass its variable upper bound by this share to be cut. Shallower cuts only slow the LP."""
    max_cuts_in_round: int = 4000
    """More make one LP dearer than another round of separation."""
    cuts_wait_for: float = 0.02
    """Cuts are wasted while the flows left out still cost the bound more than this share."""
    max_cuts_for_milp: int = 50_000
    """A MILP solver gets all variable upper bounds at once, or past this number none."""
    dive_steps: int = 6
    """A dive rounds one in this many of the fractions between two LPs."""
    plunge: float = 0.5
    """A child is solved next, from its parent's basis, while its bound is within this share of the gap."""
    reliable: int = 2
    """A pseudo-cost is trusted after so many branchings on each side."""
    max_trials: int = 4
    """Strong branching tries so many candidates at a node, at two LPs each."""
    max_nodes: int = 5000
    """The tree has few kinds of cut, so after so many nodes without a proof HiGHS is the better bet."""
    max_nodes_with_knapsacks: int = 300
    """The same with whole trips or single sources, where HiGHS's cuts pay most."""
    max_columns_for_highs: int = 100_000
    """Past this, HiGHS does not get beyond its root LP in time, and the tree goes on."""
    nodes_grow_by: int = 4
    """From one visit of a plan to the next: a rough bound on every plan comes before a good one on any."""
    weighted_visits: int = 3
    """So many visits bound a weighted sum, which is the easier LP. Later ones cap the other objectives."""


@dataclass(frozen=True)
class EvaluationParams:
    """From a choice of sites to a plan."""

    tolerance: float = 2e-4
    """The share of its value by which the flows left out may still improve a design."""
    max_coupled_rows: int = 15_000
    """A larger LP is far quicker with its periods apart, and a design that large has the slack for it."""
    coupled_at_the_end: int = 3
    """Even so, stock and backlog stay in this many last periods, where the horizon makes them pay."""
    loss_for_milp: float = 3e-3
    """If rounding loses more than this share, a MILP is worth its time."""
    loss_for_diving: float = 1e-3
    """The same for diving, which is cheaper."""
    milp_share: float = 0.04
    """Of the time left, for one such MILP: a front needs some twenty of them."""
    max_columns_to_improve: int = 30_000
    """On a larger model a feasible rounding is kept, as other designs are a better use of the time."""
    dive_steps: int = 3
    """One in this many of the fractions is rounded before the flows are solved again."""
    max_dive_rounds: int = 40
    """Later rounds fix single fractions, and gain next to nothing."""


@dataclass(frozen=True)
class LocalSearchParams:
    """The search over which sites open."""

    margins: tuple[float, ...] = (0.06, 0.12, 0.25, 0.5)
    """Capacity held back for the peaks that an average period hides, tried in this order."""
    min_gain: float = 2e-5
    """A move must gain this share, which is twice the tolerance of its LP."""
    swaps_per_site: int = 8
    """Lane costs rank swaps well, so only the first few get an LP."""
    quick: int = 4
    """So many failed moves in a row end a search while the front still has gaps."""
    thorough: int = 25
    """The same once it is full."""
    restarts: int = 30
    """So many failed restarts in a row end the search around the best plan on the first objective."""
    uneven: float = 1.6
    """On a front with enough plans, a gap is still filled if it is this many times the mean."""


@dataclass(frozen=True)
class AggregationParams:
    """When smaller models stand in for the whole one."""

    max_rows: int = 2500
    """Up to here the whole model's LP takes milliseconds, and an aggregated one would save nothing."""
    max_columns: int = 30_000
    """The same for columns."""
    max_rows_for_tree: int = 8000
    """Up to here the tree is given all periods of a model."""
    max_rows_to_prove: int = 10_000
    """Up to here summed periods give only a first bound, and the whole model then takes over."""
    margins: tuple[float, ...] = (0, 0.015, 0.03, 0.06, 0.12, 0.25)
    """Capacity held back in blocks of periods, which hide smaller peaks than one average period does."""
    max_pooling_loss: float = 0.04
    """If pooled lanes make a plan look cheaper by more than this share, where sites lie matters too much."""
    time_slice: float = 0.05
    """The share of the time left after which a bound is published, and other work gets the core."""
    max_flows_of_small_model: int = 5000
    """Up to here the MILP solver finds soon enough that a model is infeasible or unbounded."""


@dataclass(frozen=True)
class PopulationParams:
    """The decoder that the metaheuristics share. Their own parameters are a job's `options`."""

    max_coupled_rows: int = 5000
    """Fewer than in `EvaluationParams`, since a population needs many more plans."""
    max_rows_to_warm_start: int = 1500
    """Past this, a new LP on the open sites alone is quicker than moving a basis from another design."""
    margins: tuple[float, ...] = (0, 0.02, 0.05, 0.12, 0.3)
    """Capacity held back in the surrogate, raised whenever the real periods reject its designs."""
    search_share: float = 0.85
    """Of the time, for iterations."""
    plan_share: float = 0.92
    """Of the time, for iterations and the plans that they put off. The rest is for bounds."""
    estimates_per_plan: int = 8
    """About so many estimates on the surrogate take as long as one true evaluation."""
    max_milestones: int = 200
    """Enough for a chart of convergence, and few enough to store after each iteration."""


@dataclass(frozen=True)
class RoutingParams:
    """Networks with vehicle tours."""

    max_legs: int = 200_000
    """A larger exact model would not fit a solver process, and is refused."""
    max_legs_of_auto: int = 2500
    """Past this the exact model proves nothing in minutes, so its time is better given to the heuristic."""
    share_before_exact: float = 0.4
    """Of the time, for the heuristic where the exact model follows it."""
    share_before_bounds: float = 0.95
    """The same where only one LP for each plan follows."""
    quick: float = 1.5
    """PyVRP's iterations for each stop when a design is first tried: enough to rank designs."""
    thorough: float = 12
    """The same once a design has proved its worth."""
    patience: int = 30
    """A kind of work rests after so many steps without a better front, and two more for each target."""
    max_matrix_entries: int = 3_000_000
    """PyVRP needs a matrix for each depot. Past this, stops stay with the depot that the LP gave them."""
    max_tours_in_region: int = 450
    """Set partitioning is quick on a few hundred tours, and not on a thousand."""
    max_tours_beside: int = 150
    """The tours of other fleets that it gets too, so that the levels can change together."""
    few_visits: int = 150
    """Up to here set partitioning may open any site, and not only those of the plans at hand."""
    step_share: float = 0.04
    """Of the heuristic's time, for one set-partitioning MILP, so that every plan of a front gets one."""


@dataclass(frozen=True)
class SearchParams:
    """All tuning of one search. `prepare` takes it, so a test can send a small network down any path."""

    columns: ColumnGenerationParams = field(default_factory=ColumnGenerationParams)
    tree: TreeParams = TreeParams()
    evaluation: EvaluationParams = EvaluationParams()
    local_search: LocalSearchParams = LocalSearchParams()
    aggregation: AggregationParams = AggregationParams()
    population: PopulationParams = PopulationParams()
    routing: RoutingParams = RoutingParams()
