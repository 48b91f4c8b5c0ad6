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
    nodes_grow_by: int = 4
    """From one visit of a plan to the next: a rough bound on every plan comes before a good one on any."""
    weighted_visits: int = 3
    """So many visits bound a weighted sum, which is the easier LP. Later ones cap the other objectives."""


@dataclass(frozen=True)
class FrontTreeParams:
    """Branch and bound on the widest joint gap."""

    precision: float = 0.04
    """An LP is solved to this share of the gap that it is to narrow."""
    max_tolerance: float = 4e-3
    """Even so, it is solved to this share of its value, or its fractions would mislead."""
    finest_gap: float = 2e-5
    """Below this, the trees that cap the objectives prove a front's plans sooner."""
    far: float = 0.08
    """A solution whose gains on a plan differ by this much is a poor guide to the lanes of that plan's LP."""
    max_waste: float = 0.2
    """A leaf is split without another LP, if that could narrow the gap by no more than this share."""


@dataclass(frozen=True)
class InteriorParams:
    """The LP with all variable upper bounds, by an interior-point method."""

    min_arcs: int = 2000
    arcs_per_row: float = 4
    """With fewer variable upper bounds than either says, the simplex method is quicker."""
    max_arcs_in_periods: int = 400_000
    """With more than these over several periods, the tree works on the periods' sums."""
    max_share: float = 0.3
    max_seconds: float = 150
    """An LP may spend this share of the time on factorisations, and so long, which bounds their memory."""
    dive_steps: int = 3
    """A dive rounds one in this many of the fractions between two LPs."""
    dive_share: float = 0.25
    """Of the time left, for one dive."""
    max_diffusion: float = 0.45
    """No dive starts from a solution whose sites are more fractional than this, as `diffusion` counts it."""
    dive_tolerance: float = 1e-3
    """The share of their value to which its LPs are solved."""
    cover: float = 1.8
    """Each node gets its cheapest lanes until their sites' fractions of `open` sum to this."""
    facility_cover: float = 1.7
    """So many times as much at a site that can close."""
    cover_growth: float = 1.3
    """After a round in which some node had too few lanes."""
    first_share_open: float = 0.15
    """What those fractions are taken to be before any LP."""
    max_entering: int = 6
    """Of the lanes that pricing favours, at each node in one round."""
    max_rounds: int = 8
    """Of pricing and cutting, at one node."""
    max_cuts: int = 150
    """In one round. Each is a row of the dense system."""
    first_cut_yield: float = 0.2
    """The share of their violation by which cuts are expected to raise the bound, until that is measured."""
    min_cut_gain: float = 0.003
    """A cut must promise this share of the tolerance."""
    cut_round: float = 1.5
    """Cuts that promise so many tolerances are worth another round. Others wait for the next node."""


@dataclass(frozen=True)
class EvaluationParams:
    """From a choice of sites to a plan."""

    tolerance: float = 2e-4
    """The share of its value by which the flows left out may still improve a design."""
    max_coupled_rows: int = 15_000
    """A larger LP is far quicker with its periods apart, and a design that large has the slack for it."""
    coupled_at_the_end: int = 3
    """Even so, stock and backlog stay in this many last periods, where the horizon makes them pay."""
    min_customers_to_sift: int = 12_000
    """From so many demands and returns, over all periods, most of them get only one lane in an LP."""
    shares_with_choice: tuple[float, ...] = (0.15, 0.5)
    """The share of them that gets more, and the larger ones that are tried if that has no solution."""
    sifting_rounds: int = 4
    loss_for_diving: float = 1e-3
    """If rounding loses more than this share, a dive is worth its time."""
    max_columns_to_dive: int = 30_000
    """A larger LP is not built just to improve a rounding, as other designs are a better use of the time."""
    dive_blocks: int = 12
    """A dive goes through the horizon in so many blocks of periods, so that stock can fill earlier trips."""
    dive_steps: int = 3
    """The LPs for each block."""
    milp_share: float = 0.1
    """Of the time left, for a MILP that looks for any plan on a design where the dive found none."""
    milp_patience: float = 1
    """Once there is a plan, it gets only so many times the dive's time, as another design is likelier."""


@dataclass(frozen=True)
class LocalSearchParams:
    """The search over which sites open."""

    margins: tuple[float, ...] = (0.06, 0.12, 0.25, 0.5)
    """Capacity held back for the peaks that an average period hides, tried in this order."""
    margins_for_partners: tuple[float, ...] = (0.02, 0.04, 0.07, 0.12, 0.25)
    """The same with one period, for the room that is lost where a customer cannot be split."""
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
    slope_share: float = 0.03
    """Of the time left, for slope scaling at one end of the front. It gains most in its first rounds."""
    rough_tolerance: float = 1e-2
    """Its LPs, and the first of a dive, only point the way, so they need not be exact."""
    dive_share: float = 0.1
    """Of the time left, for a dive on all periods when nothing else has given a first plan."""
    uneven: float = 1.6
    """On a front with enough plans, a gap is still filled if it is this many times the mean."""


@dataclass(frozen=True)
class NeighbourhoodParams:
    """Large neighbourhood search."""

    first_size: float = 40
    """The integer columns that a neighbourhood frees at first. Each kind then finds its own size."""
    growth: float = 1.45
    """A size shrinks by this after a MILP that timed out, and grows by up to its square after a quick one."""
    first_step: float = 0.4
    """Seconds for one MILP while they bring gains. Less would go on presolve and cuts alone."""
    max_step_share: float = 0.06
    """Of the time left, for one MILP once the small ones are exhausted."""
    lanes: int = 6
    """The cheapest flows at each node that may join those of the plan. Dearer ones are seldom used."""
    amounts: int = 60
    """Free continuous columns for each integer one, since a decision moves goods far from its site."""
    exploration: float = 0.5
    """The time that all kinds share alike, beside 1 that goes by their gains."""
    fading: float = 0.7
    """What is left of a kind's record after each use. Gains dry up quickly."""
    gap_share: float = 0.6
    """Of the steps, for new plans while the front is short of them."""
    min_gain: float = 1e-6
    """A smaller share is not worth a check of the plan."""
    max_gap: float = 0.02
    """A gain counts as a share of the gap, or of this if the gap is wider, since then the bound is weak."""


@dataclass(frozen=True)
class PortfolioParams:
    """How the searches of `auto` share the time."""

    head_start: float = 0.4
    """Seconds for each plan asked for, up to `plans_ahead`, in which the tree works alone. It is kept."""
    plans_ahead: int = 10
    """The first subproblems build most of the tree, so more plans earn no longer head start."""
    exact_share: float = 0.5
    """Of the time, for proving plan after plan. Subproblems that overrun their part start the portfolio."""
    pace: float = 0.85
    """A gap is closing if it shrinks to this share each time that the time spent doubles."""
    max_overrun: float = 4
    """While its gap is closing, a subproblem may take so many times its part."""
    proofs_for_overrun: float = 4
    """So many proofs make up for one subproblem that was given up."""
    lps_for_exact: float = 10
    """A proof takes at least as long as so many first plans. If those overrun its part, none is tried."""
    lps_for_milp: float = 40
    """HiGHS needs at least as long as so many first plans for each plan, or is not started."""
    reserve: float = 0.03
    """Of the time, to replace the plans that a late improvement has dominated."""
    min_step: float = 0.1
    """Seconds. Shorter steps would go on switching."""
    step_share: float = 0.05
    """Of the time so far, for one step."""
    steps_for_lp: float = 4
    """An LP is paused after so many steps' time. Resuming it costs a new factorisation."""
    max_step_share: float = 0.2
    """Of the time left, for a step that HiGHS cannot pause in, such as its root LP."""
    milp_priority: float = 3
    """With one objective HiGHS gets half of the time while it progresses, so a proof takes at most twice."""
    outline_priority: float = 6
    """The ends of the front and the plans between them come before all else."""
    facility_priority: float = 1
    """For the facility search after that."""
    aggregation_priority: float = 4
    """With many periods, the smaller models give both the best plan and its bound."""
    front_tree_priority: float = 3
    """For each thread of the tree for the whole front."""
    dive_priority: float = 2
    """For the dives from its leaves."""
    neighbourhood_priority: float = 2
    """Of all its threads together. The tree has 1."""
    boost: float = 4
    """A search gets up to so many times its priority while it closes its gap fast, which cannot last."""


@dataclass(frozen=True)
class AggregationParams:
    """When smaller models stand in for the whole one."""

    max_rows: int = 2500
    """Up to here the whole model's LP takes milliseconds, and an aggregated one would save nothing."""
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
    min_clusters: int = 600
    clusters_per_site: int = 3
    """Sites are chosen on so many clusters of customers, if that is at most half of them."""
    max_flows_of_small_model: int = 5000
    """Up to here the MILP solver finds soon enough that a model is infeasible or unbounded."""


@dataclass(frozen=True)
class PopulationParams:
    """What the metaheuristics share. The parameters that a user may set are a job's `options`."""

    # The run.
    search_share: float = 0.85
    """The share of the time for iterations."""
    plan_share: float = 0.92
    """The share of the time for iterations and for the plans that they put off. The rest is for bounds."""
    min_improvement: float = 1e-5
    """A smaller gain in hypervolume, or in an objective's scaled best, does not renew a run's patience."""
    archive_size: int = 200
    """The archive keeps so many plans, or twice those asked for, since every iteration compares them."""
    max_milestones: int = 200
    """Enough milestones for a chart of convergence, and few enough to store after each iteration."""

    # The genome and its mutation.
    timing_thresholds: tuple[float, float] = (0.15, 0.65)
    """A timing key below the first closes a site early, above the second opens it late. Half do neither."""
    positions_per_plan: int = 10
    """With two objectives, the position key has so many values for each plan asked for, so results recur."""
    min_positions: int = 200
    """The least number of those values, so that a few plans can still lie anywhere on the front."""
    positions_per_axis: int = 20
    """The values of each position key with more objectives, where their combinations multiply."""
    move_odds: tuple[int, int, int, int, int] = (4, 2, 2, 2, 3)
    """The odds of swap, open, close, retime and shift. Swaps lead, as they change capacity least."""
    shift_deviation: float = 0.08
    """The standard deviation of a shift of the position: the design should still suit the new one."""
    max_remutations: int = 4
    """A redundant genome mutates again at most so often, since a small network runs out of new ones."""
    miss_margin: float = 0.01
    """A design misses where the front beats it by this share of every range. Closer ones may yet win."""
    max_misses: int = 2
    """After so many misses a design is redundant. One miss may be due to the position alone."""

    # The fitness LP.
    fitness_lps: int = 4
    """A warm LP's answer depends on its earlier ones, so a fixed number of LPs repeats on any machine."""
    fitness_tolerance: float = 2e-4
    """The share of a range by which the flows left out of the LP may still improve an estimate."""
    max_rows_to_warm_start: int = 1500
    """Past this, a new LP on the open sites alone is quicker than moving a basis from another design."""
    site_penalty: float = 30
    """The price, in ranges, of opening a site that the design leaves closed: paid only where it must be."""
    reference_reach: float = 1.05
    """How many ranges apart two reference values can be: above 1, so as to reach past the known anchors."""
    max_scale_drift: float = 0.1
    """The objectives are rescaled once the front's ends move by this share, as that empties the cache."""
    max_cached: int = 500_000
    """Past this many results the cache is emptied, to bound its memory."""

    # The surrogate and true evaluation.
    margins: tuple[float, ...] = (0, 0.02, 0.05, 0.12, 0.3)
    """Capacity held back in the surrogate, raised whenever the real periods reject its designs."""
    max_rejections: int = 3
    """So many rejections among the last `rejection_window` true evaluations are no chance, and raise it."""
    rejection_window: int = 5
    """Only so many true evaluations count, so that a long good start does not hide a run of rejections."""
    max_coupled_rows: int = 5000
    """Like `EvaluationParams.max_coupled_rows`, but lower, since a population needs many more plans."""
    estimates_per_plan: int = 8
    """About so many estimates on the surrogate take as long as one true evaluation."""
    min_gain_for_plan: float = 3e-4
    """An estimate must pass the known plans by this share of a range, which is above the LP's tolerance."""
    max_waiting: int = 200
    """Only the best so many estimates wait for a true evaluation, since all are ranked for each one."""

    # Single algorithms.
    annealing_archive: int = 100
    """The size of `mosa`'s archive. An energy is a share of it, so this sets how finely energies differ."""
    frozen_temperature: float = 1e-3
    """Below this `mosa` accepts hardly any worse move, and its chains start again from the archive."""
    crowding_radius: float = 0.1
    """In `goa`, archived points within this scaled distance share their chance of being a target."""
    anchor_share: float = 0.3
    """With weights, this share of `goa`'s swarm improves the ideal point, from which the LP-metric counts."""


@dataclass(frozen=True)
class RoutingParams:
    """Networks with vehicle tours."""

    # The choice between the exact model and the heuristic.
    max_legs: int = 200_000
    """An exact model of more legs would not fit a solver process, and is refused."""
    max_legs_of_auto: int = 2500
    """Past this the exact model proves nothing in minutes, and is not worth the heuristic's time."""
    share_before_exact: float = 0.4
    """The heuristic's share of the time where the exact model follows it."""
    share_before_bounds: float = 0.95
    """The heuristic's share of the time where only bounds follow it."""

    # The location-routing search.
    patience: int = 30
    """A task ends after so many steps without a better front, and two more for each of its targets."""
    min_improvement: float = 1e-6
    """A plan that is better by a smaller share does not renew that patience."""
    fill_share: float = 0.5
    """The most of the time left for filling the front, so that as much remains for improving it."""
    routing_share: float = 0.3
    """The most of the time left for one design's tours, so that other designs get their turn."""
    location_share: float = 0.03
    """The share of the time left for one search over sites: small, since the surrogate only estimates."""
    site_patience: int = 6
    """So many failed moves in a row end such a search, for the same reason."""
    neighbours_valued: int = 24
    """The neighbouring designs that one step values by an LP, which is far cheaper than their tours."""
    neighbours_routed: int = 3
    """The best so many of them get tours, since the surrogate may rank close designs wrongly."""
    expected_saving: float = 0.05
    """The share of their cost that a long search may save on a design's tours, so runners-up get one too."""
    max_candidates: int = 300
    """The designs kept for such a search, each with a full plan. The oldest go first."""
    price_noise: tuple[float, ...] = (0, 0, 0, 0.03)
    """The `RoutingRequest.noise` of long searches in turn: one in four tries other depots for the stops."""

    # From sites to tours.
    max_correction: float = 10
    """The largest factor on a routing estimate, so that one prohibitive leg does not distort them all."""
    cap_penalties: tuple[float, ...] = (0, 1, 100)
    """Real tours can pass a cap that their estimate kept. What it caps then weighs so much more, in turn."""
    load_shares: tuple[float, ...] = (0.8, 0.5, 0)
    """The LP can fill a limited fleet with loads that do not pack. These shares of them are tried in turn."""
    max_passes: int = 3
    """The estimate overlooks the detour to a small load, so further passes charge it to optional stops."""
    assignment_nodes: int = 100
    """The node limit of the MILP that gives stops their depots. Unlike a time limit, it repeats."""
    assignment_gap: float = 1e-3
    """The gap of that MILP, whose costs are only estimates of detours."""

    # PyVRP.
    quick_iterations: float = 1.5
    """The iterations for each stop when a design is first tried: enough to rank designs."""
    thorough_iterations: float = 12
    """The iterations for each stop once a design has proved its worth."""
    iterations_to_feasibility: int = 300
    """The least iterations while no solution is feasible, so that the penalties have time to rise."""
    penalty_interval: int = 30
    """The solutions between updates of the penalties: fewer than PyVRP's default, as runs here are short."""
    neighbours_per_stop: int = 20
    """The size of the granular neighbourhood: smaller than PyVRP's default, for quicker iterations."""
    repack_chance: float = 0.3
    """The chance that a depot's capacity is split among vehicles afresh, so that old loads do not bind."""
    max_matrix_entries: int = 3_000_000
    """PyVRP needs a matrix for each depot. Past this, stops stay with the depot that the LP gave them."""
    max_stops_at_once: int = 150
    """An iteration's time grows with the stops. Past this, depots are routed alone, and then regions."""
    choices_per_depot: int = 12
    """The visits beyond the LP's own from which such a problem's stops get their depots."""
    stops_in_region: int = 90
    """Enough for several tours of two or three depots."""

    # Set partitioning.
    collect_interval: int = 8
    """The pool gets the tours of one in so many of PyVRP's iterations, as successive ones differ little."""
    max_pooled_per_depot: int = 3000
    """The pool forgets a depot's oldest tours past this many, to bound its memory."""
    max_tours_from_pool: int = 5000
    """The pooled tours from which one step picks its region. Each must first be made a column."""
    nearest_insertions: int = 6
    """A tour's neighbours bring in one of so many nearest stops or depots, as farther ones seldom pay."""
    max_tours_in_region: int = 450
    """Set partitioning is quick on a few hundred tours, and not on a thousand."""
    max_tours_of_other_fleets: int = 150
    """The tours of other fleets that it gets too, so that the echelons can change together."""
    max_visits_to_open_any_site: int = 150
    """Up to so many visit columns it may open any site, and not only those of the plans at hand."""
    caps_in_gap: tuple[float, ...] = (0.5, 0.999)
    """Where a gap is capped, in turn: in its middle, and just short of its far side, to miss no plan."""
    partitioning_share: float = 0.04
    """The share of the heuristic's time for one such MILP, so that every plan of a front gets one."""
    partitioning_gap: float = 1e-4
    """The gap of that MILP. It has only some of the tours, so a proof would prove nothing of the network."""

    # Bounds.
    bound_priority: float = 0.2
    """The bounds' time beside that of all other tasks. It shrinks while they gain little."""
    bound_step: float = 0.25
    """The seconds after which the bounds let other tasks run, or turn to another plan."""
    steps_for_lp: float = 4
    """One LP is paused after so many steps' time."""
    weights_per_doubling: int = 4
    """Plans share a tree if their weights round to the same of so many values between w and 2w."""
    designs_from_bounds: int = 3
    """The heuristic tries the sites of so many of the relaxations' latest solutions."""
    setup_share: float = 0.1
    """The most of the time left for finding how many sites must open, and again for stating the edges."""
    max_edges: int = 1_500_000
    """The most pairs of sites over all fleets and periods, to bound memory. Those beyond keep just visits."""
    charge_on_edges: float = 0.25
    """The share of the charge on distance that is moved to the edges, so that the LP keeps them short."""
    cuts_per_stop: float = 0.4
    """The cuts on sets in one round. More of them overlap, and slow the LP for little gain."""
    min_cuts: int = 15
    """A fleet with few stops may still get so many."""
    min_violation: float = 1e-3
    """A row on visits enters the LP once it is violated by this share of its terms."""
    max_lazy_rows: int = 1000
    """The most such rows in one round."""
    cut_growth: float = 1.5
    """Slack cuts are dropped once there are this many times as many cuts as the LP began with rows."""
    min_gain: float = 0.01
    """A round that closes less than this share of a leaf's gap counts as slow."""
    assumed_gap: float = 0.05
    """That gap, as a share of the bound, while there is no plan."""
    rounds_to_branch: int = 2
    """A leaf is split after so many slow rounds."""
    rounds_to_end: int = 10
    """One that cannot be split is left once so many rounds together gain no more than a slow one."""
    lead_to_switch: float = 0.2
    """A leaf is put aside once its bound leads by this share of its gap. Each switch costs many pivots."""
    branchings_to_stall: int = 15
    """The tree on visits ends once so many branchings gain no more than a slow round."""
    max_nodes: int = 2000
    """A tree ends at this size, so that a job with a long limit need not use it all."""


@dataclass(frozen=True)
class DecompositionParams:
    """The tuning of the L-shaped method, for stochastic jobs."""

    max_flows_of_extensive_form: int = 20_000
    """With more flows over all scenarios, `auto` decomposes."""
    steps: tuple[float, ...] = (0.5, 0.9)
    """How far towards the LP's optimum cuts are taken: further after a round that did little."""
    least_rise: float = 2e-4
    """Cuts that could raise the master's LP by less than this share do little, whatever the job's gap."""
    share_of_gap: float = 0.1
    """The share of the job's gap that the master, and each scenario, may leave open."""
    share_for_relaxation: float = 0.5
    """The most of the time left that the master's LP gets, so that designs are still tried."""
    share_for_master: float = 0.1
    """After this share of the time left, the master's MILP gives the best design that it has."""
    share_for_integers: float = 0.3
    """The share of the time left for one design's MILPs, where the recourse has integers."""
    max_idle: int = 3
    """A cut leaves the master after so many LPs in a row without a dual, and returns when it is violated."""
    max_recalls: int = 3
    """How often the master's MILP is solved again with cuts that return, before its design is tried."""
    inset: float = 0.02
    """How far from a design, towards all sites being open, its second cuts are taken."""
    max_passes: int = 50
    """The most passes over the scenarios that one design gets to trade its objectives off."""
    plan_interval: float = 4
    """Better designs are made into plans at intervals of so many times as long as that takes."""
    reserve_for_plan: float = 2
    """So many times as long as that takes is held back for the last plan, and for sending it."""


@dataclass(frozen=True)
class SearchParams:
    """All tuning of one search. `prepare` takes it, so a test can send a small network down any path."""

    columns: ColumnGenerationParams = field(default_factory=ColumnGenerationParams)
    front_tree: FrontTreeParams = FrontTreeParams()
    interior: InteriorParams = InteriorParams()
    tree: TreeParams = TreeParams()
    evaluation: EvaluationParams = EvaluationParams()
    local_search: LocalSearchParams = LocalSearchParams()
    neighbourhoods: NeighbourhoodParams = NeighbourhoodParams()
    portfolio: PortfolioParams = PortfolioParams()
    aggregation: AggregationParams = AggregationParams()
    population: PopulationParams = PopulationParams()
    routing: RoutingParams = RoutingParams()
    decomposition: DecompositionParams = DecompositionParams()
