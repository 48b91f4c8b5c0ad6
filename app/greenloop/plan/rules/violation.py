"""The codes of the checker's rules, and the record of a violation."""

from dataclasses import dataclass
from enum import StrEnum, auto


class Rule(StrEnum):
    """The stable code of each rule that the checker tests. Its value is its name in lower case."""

    SHAPE = auto()
    NOT_FINITE = auto()
    NEGATIVE = auto()
    REPEATED_FLOW = auto()
    STATUS = auto()
    TIMING = auto()
    CLOSED_SITE = auto()
    SITE_CAPACITY = auto()
    MIN_THROUGHPUT = auto()
    SUPPLY_CAPACITY = auto()
    PROCESS_CAPACITY = auto()
    STOCK_CAPACITY = auto()
    INITIAL_STOCK = auto()
    FINAL_STOCK = auto()
    LANE_CAPACITY = auto()
    PAST_HORIZON = auto()
    SINGLE_SOURCE = auto()
    SINGLE_DESTINATION = auto()
    TOUR_DEPOT = auto()
    TOUR_STOP = auto()
    EMPTY_TOUR = auto()
    REPEATED_VISIT = auto()
    UNCARRIED_FLOW = auto()
    VEHICLE_CAPACITY = auto()
    TOUR_LENGTH = auto()
    VEHICLES = auto()
    UNMET_DEMAND = auto()
    OVER_DELIVERY = auto()
    FINAL_BACKLOG = auto()
    MIN_FILL = auto()
    UNCOLLECTED = auto()
    OVER_COLLECTION = auto()
    BALANCE = auto()
    LIMIT = auto()
    OBJECTIVE_LIMIT = auto()
    CARBON_CAP = auto()
    CLAIMED_VALUE = auto()
    DESIGN = auto()


@dataclass(frozen=True)
class Violation:
    """One rule that a plan breaks, in one place."""

    rule: Rule
    detail: str
    """What is wrong, with the user's ids, periods from 1, and the amounts."""

    def __str__(self) -> str:
        return f"{self.rule}: {self.detail}"
