"""Every family of variables and of constraints, declared once. docs/formulation.md states each.

The searches, the diagnosis and the shadow prices select families by their traits and read their rules.
So a rule on existing variables needs only an entry here, the function that builds it, and a public code.
A new kind of integer variable needs more: see docs/formulation.md.
"""

from dataclasses import dataclass
from enum import Enum, Flag, auto


class Trait(Flag):
    """The properties by which other modules select families."""

    NONE = 0
    SITES = auto()
    """This and the next four each mark the variables and rows of one kind of integer decision."""
    PARTNERS = auto()
    TRIPS = auto()
    DISCOUNTS = auto()
    TOURS = auto()
    AMOUNT = auto()
    """A variable that counts goods."""
    ACTIVITY = auto()
    """An amount that is 0 unless its site is open."""
    OPTIONAL = auto()
    """An activity that no rule requires for its own sake, so that a plan can drop any surplus of it."""
    IMPLIED = auto()
    """An amount whose bounds only repeat what the rows on demand and returns say."""
    CARRY_OVER = auto()
    """An amount that joins a period to the next."""
    LEGS = auto()
    """A variable that only the exact model of tours has."""
    DEFINITION = auto()
    """An equation between amounts. Big-Ms are derived from these and from the restrictions."""
    RESTRICTION = auto()
    """A capacity, minimum or limit on amounts."""
    CAPACITY = auto()
    """A row of the form amount <= capacity × open."""
    LINKING = auto()
    """Such a row whose capacity is only a big-M, by which a closed site does nothing."""
    PER_PERIOD = auto()
    """A row that stays separate when a relaxation aggregates the rows of several periods."""
    NEEDS_INTEGERS = auto()
    """A row that holds only because its decision is integer."""
    ESTIMATE = auto()
    """A valid inequality for tours, which is redundant once the tours are fixed."""


DECISIONS = (Trait.SITES, Trait.PARTNERS, Trait.TRIPS, Trait.DISCOUNTS, Trait.TOURS)
"""The kinds of integer decision. Large neighbourhood search frees them together, and each on its own."""


class Priority(Enum):
    """The weight of a rule's elastic slack in a diagnosis: a policy is relaxed first, and service last."""

    POLICY = 0.5
    CAPACITY = 1
    SERVICE = 2


@dataclass(frozen=True)
class NetworkRule:
    """The field of the network that gives one side of a family's rows."""

    code: str
    """Its name in diagnoses and shadow prices."""
    table: str
    field: str
    priority: Priority = Priority.POLICY
    is_priced: bool = True
    switch: tuple[str, object] | None = None
    """For a yes-or-no rule: a sentence that states it of a site, and the field's value that turns it off."""


@dataclass(frozen=True)
class Family:
    """Variables or constraints of one kind, with the rules that give their upper and lower sides, if any."""

    traits: Trait = Trait.NONE
    at_most: NetworkRule | None = None
    at_least: NetworkRule | None = None


def _each(names: str, traits: Trait = Trait.NONE) -> dict[str, Family]:
    """The families of these space-separated names, all with the same traits."""
    return dict.fromkeys(names.split(), Family(traits))


def _capacity(code: str, table: str, field: str = "capacity", traits: Trait = Trait.RESTRICTION) -> Family:
    return Family(traits, at_most=NetworkRule(code, table, field, Priority.CAPACITY))


def _service(code: str, table: str, field: str, traits: Trait) -> Family:
    return Family(traits, at_least=NetworkRule(code, table, field, Priority.SERVICE))


def _switch(code: str, field: str, sentence: str, off: object) -> NetworkRule:
    """The rule for a yes-or-no field of a site, which the value `off` turns off."""
    return NetworkRule(code, "sites", field, is_priced=False, switch=(f"The site {{}} {sentence}", off))


_LIMIT_MAX, _LIMIT_MIN = NetworkRule("limit_max", "limits", "max"), NetworkRule("limit_min", "limits", "min")
_FINAL_STOCK = NetworkRule("final_stock", "stocks", "final", is_priced=False)
_MIN_THROUGHPUT = NetworkRule("min_throughput", "sites", "min_throughput")
_CLOSED = _switch("site_closed", "status", "has the `status` 'closed'", "candidate")
_ONE_SOURCE = _switch("single_source", "single_source", "may receive from only one site", False)
_ONE_DESTINATION = _switch("single_destination", "single_destination", "may ship to only one site", False)
_HELD_SITE = NetworkRule("held_site", "design", "sites", switch=("The design keeps {}", None))
_GOODS, _EQUATION = Trait.AMOUNT | Trait.ACTIVITY | Trait.OPTIONAL, Trait.DEFINITION | Trait.PER_PERIOD
_LINKING, _ESTIMATE = Trait.SITES | Trait.CAPACITY | Trait.LINKING, Trait.TOURS | Trait.ESTIMATE

VARIABLES = {
    **_each("one harm_level harm_excess value_at_risk tail_excess slack"),
    **_each("open opened", Trait.SITES),
    **_each("flow supply run", _GOODS),
    "stock": Family(_GOODS | Trait.CARRY_OVER),
    **_each("deliver collect", Trait.AMOUNT | Trait.ACTIVITY | Trait.IMPLIED),
    "short": Family(Trait.AMOUNT | Trait.IMPLIED | Trait.CARRY_OVER),
    "uncollected": Family(Trait.AMOUNT | Trait.IMPLIED),
    "at_list_price": Family(Trait.AMOUNT),
    "at_level": Family(Trait.AMOUNT | Trait.DISCOUNTS),
    "reached": Family(Trait.DISCOUNTS),
    "trips": Family(Trait.TRIPS),
    **_each("source destination", Trait.PARTNERS),
    **_each("visit tour_count driven toll", Trait.TOURS),
    **_each("leg to_drop taken_on tokens travelled", Trait.TOURS | Trait.LEGS),
}

CONSTRAINTS = {
    "balance": Family(Trait.DEFINITION),
    "demand": _service("demand", "demands", "quantity", _EQUATION),
    "returns": _service("returns", "returns", "uncollected_cost", _EQUATION),
    "min_fill": _service("min_fill", "demands", "min_fill", Trait.RESTRICTION),
    "final_stock": Family(Trait.RESTRICTION, _FINAL_STOCK, _FINAL_STOCK),
    "supply_capacity": _capacity("supply_capacity", "supplies"),
    "run_capacity": _capacity("process_capacity", "processes"),
    "stock_capacity": _capacity("stock_capacity", "stocks"),
    "link_capacity": _capacity("lane_capacity", "links"),
    "capacity": _capacity("site_capacity", "sites", traits=Trait.RESTRICTION | Trait.CAPACITY),
    "min_throughput": Family(Trait.RESTRICTION, at_least=_MIN_THROUGHPUT),
    "limit": Family(Trait.RESTRICTION, _LIMIT_MAX, _LIMIT_MIN),
    "limit_max": Family(Trait.RESTRICTION | Trait.CAPACITY, at_most=_LIMIT_MAX),
    "limit_min": Family(Trait.RESTRICTION, at_least=_LIMIT_MIN),
    "held_flow": Family(Trait.RESTRICTION, at_most=NetworkRule("held_flows", "design", "with_flows")),
    "held_site": Family(Trait.RESTRICTION, _HELD_SITE, _HELD_SITE),
    "closed": Family(Trait.RESTRICTION, at_most=_CLOSED),
    **_each("objective_limit protection tail initial_stock purchase"),
    **_each("opening phased opened_is_open opened_was_closed", Trait.SITES | Trait.PER_PERIOD),
    **_each("deliver_if_open collect_if_open", _LINKING),
    **_each("supply_if_open run_if_open stock_if_open", _LINKING | Trait.NEEDS_INTEGERS),
    **_each("outflow_if_open flow_if_open", _LINKING | Trait.NEEDS_INTEGERS),
    "level_min": Family(Trait.DISCOUNTS, at_least=NetworkRule("discount_level", "supplies", "discounts")),
    **_each("level_max one_level list_max", Trait.DISCOUNTS),
    "trips": _capacity("vehicle_capacity", "links", "vehicle_capacity", Trait.TRIPS),
    "no_empty_trips": Family(Trait.TRIPS),
    "one_source": Family(Trait.PARTNERS, at_most=_ONE_SOURCE),
    "one_destination": Family(Trait.PARTNERS, at_most=_ONE_DESTINATION),
    **_each("from_source all_from_source", Trait.PARTNERS | Trait.NEEDS_INTEGERS),
    **_each("from_destination all_from_destination", Trait.PARTNERS | Trait.NEEDS_INTEGERS),
    **_each("source_is_open destination_is_open", Trait.PARTNERS),
    "vehicles": _capacity("vehicles", "modes", "tours/vehicles", Trait.TOURS),
    "vehicle_capacity": _capacity("tour_capacity", "modes", "vehicle_capacity", Trait.TOURS),
    **_each("one_visit visit_if_open on_visit all_on_visit delivered_fits picked_up_fits", Trait.TOURS),
    **_each("arrive leave tours_of_legs length_of_legs toll_of_legs", Trait.TOURS),
    **_each("to_drop_min to_drop_max to_drop_balance tokens_min tokens_max tokens_balance", Trait.TOURS),
    **_each("taken_on_min taken_on_max taken_on_balance", Trait.TOURS),
    **_each("travelled_min travelled_max travelled_balance", Trait.TOURS),
    "least_tours": Family(_ESTIMATE | Trait.NEEDS_INTEGERS),
    **_each("must_visit tours_for_delivered tours_for_picked_up tour_for_visit visit_for_tour", _ESTIMATE),
    **_each("radial_delivered radial_picked_up round_trip nearest_legs total_length", _ESTIMATE),
    **_each("tolls_in tolls_out relay", _ESTIMATE),
}

NETWORK_RULES = {
    rule.code: rule for each in CONSTRAINTS.values() for rule in (each.at_most, each.at_least) if rule
}


def declared(families: dict[str, Family], name: str) -> Family:
    """The family of this name in `VARIABLES` or `CONSTRAINTS`. Raises LookupError if there is none."""
    if name not in families:
        raise LookupError(f"No family {name!r} is declared in {__name__}.")
    return families[name]


def family_names(families: dict[str, Family], *keys: str | Trait) -> set[str]:
    """The names of the families that have one of these names, or one of these traits."""
    names = {key for key in keys if isinstance(key, str) and declared(families, key)}
    traits = [key for key in keys if isinstance(key, Trait)]
    return names | {name for name, each in families.items() if any(each.traits & trait for trait in traits)}
