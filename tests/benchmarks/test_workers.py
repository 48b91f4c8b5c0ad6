import math

from benchmarks.speed.quality import JointScale
from benchmarks.speed.runs import Run, Snapshot
from benchmarks.workers.progress import Reading, seconds_to_match, seconds_to_volume

ENDS = [(1.0, 3.0), (3.0, 1.0)]
FRONT = [*ENDS, (1.5, 1.5)]
TARGET = Reading(100, FRONT, [0.01, 0.02, 0.03])
SCALE = JointScale([Run("feasible", history=[Snapshot(100, FRONT)])])


def test_a_front_matches_once_it_has_the_volume_and_both_gaps_at_the_same_time():
    readings = [
        Reading(1, [], []),
        Reading(2, ENDS, [0, 0]),
        Reading(3, FRONT, [0, 0, math.inf]),
        Reading(4, FRONT, [0, 0, 0.04]),
        Reading(5, FRONT, [0.03, 0.03, 0.03]),
        Reading(6, FRONT, [0.01, 0.02, 0.0301]),
    ]
    assert (seconds_to_volume(readings, TARGET, SCALE), seconds_to_match(readings, TARGET, SCALE)) == (3, 6)
    assert seconds_to_match(readings[:-1], TARGET, SCALE) is None
