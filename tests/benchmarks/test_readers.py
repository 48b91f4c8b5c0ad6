from pathlib import Path

import pytest

from benchmarks.baseline import optimise
from benchmarks.readers import (
    MalformedFileError,
    read_forget,
    read_holmberg,
    read_mauri,
    read_nguyen,
    read_orlib,
    read_prodhon,
    read_schneider,
    read_voptlib,
)
from greenloop.network.schema.instance import Instance
from tests.benchmarks.routing_files import NGUYEN, NGUYEN_OPTIMUM, PRODHON, PRODHON_OPTIMUM, SCHNEIDER
from tests.solving import optimum

# Two sites that hold 10 each and cost 5 and 7; three customers that want 6, 6 and 4.
ORLIB = "2 3\n10 5.\n10 7.\n6\n6 18\n6\n12 18\n4\n20 4\n"
HOLMBERG = "2 3\n10 5\n10 7\n6. 6. 4.\n6 12 20\n18 18 4\n"
VOPTLIB = "3\n2\n\n1 9\n2 8\n7 3\n\n6 1\n6 2\n6 3\n\n10 20\n\n30 4\n"
# One plant, two depots, one customer and two products. Depot 1 holds only 3 of the 5 units of product 1.
MAURI = "1 2 1 2\n5 4\n9 9 100\n1 2\n3 1\n3 9 10\n9 9 20\n1\n5\n2\n7\n"
FORGET = """6 6 3

minsum minsum minsum

1 9 2 8 10 20
6 1 6 2 30 4
5 7 9 3 1 1

1 1 0 0 0 0
0 0 1 1 0 0
1 0 0 0 -1 0
0 1 0 0 0 -1
0 0 1 0 -1 0
0 0 0 1 0 -1

2 1
2 1
1 0
1 0
1 0
1 0

0 0 0 0 0 0
1 1 1 1 1 1
"""
SAMPLES = [
    (read_orlib, ORLIB),
    (read_holmberg, HOLMBERG),
    (read_voptlib, VOPTLIB),
    (read_forget, FORGET),
    (read_prodhon, PRODHON),
    (read_nguyen, NGUYEN),
    (read_mauri, MAURI),
]
every_reader = pytest.mark.parametrize(("read", "text"), SAMPLES, ids=[read.__name__ for read, _ in SAMPLES])


@pytest.fixture
def saved(tmp_path):
    def save(text: str, encoding: str = "utf-8") -> Path:
        path = tmp_path / "tiny.txt"
        path.write_bytes(text.encode(encoding))
        return path

    return save


def optima(body):
    Instance.model_validate(body["instance"])
    return {name: optimise(body["instance"], name).value for name in body["objectives"]}


def test_orlib_demand_is_split_between_sites(saved):
    second_customer = 4 * 2 + 2 * 3
    assert optima(read_orlib(saved(ORLIB))) == pytest.approx({"cost": 5 + 7 + 6 + second_customer + 4})


def test_orlib_takes_the_capacity_that_its_file_leaves_open(saved):
    path = saved(ORLIB.replace("10 ", "capacity "))
    assert optima(read_orlib(path, capacity=16)) == pytest.approx({"cost": 5 + 7 + 6 + 12 + 4})
    with pytest.raises(MalformedFileError, match="line 2: the capacity of site 1 is left open"):
        read_orlib(path)


def test_holmberg_demand_has_one_source(saved):
    assert optima(read_holmberg(saved(HOLMBERG))) == pytest.approx({"cost": 5 + 7 + 6 + 18 + 4})


def test_voptlib_second_objective_is_emissions(saved):
    expected = {"cost": 10 + 1 + 2 + 7, "emissions": 4 + 1 + 2 + 3}
    assert optima(read_voptlib(saved(VOPTLIB))) == pytest.approx(expected)


def test_forget_further_objectives_are_metrics(saved):
    expected = {"cost": 10 + 1 + 2, "emissions": 4 + 1 + 2, "objective3": 1 + 1 + 5 + 3}
    assert optima(read_forget(saved(FORGET))) == pytest.approx(expected)


def test_prodhon_legs_are_rounded_up_and_tours_are_paid(saved):
    assert optimum(read_prodhon(saved(PRODHON))["instance"]).values["cost"] == pytest.approx(PRODHON_OPTIMUM)


def test_nguyen_has_tours_at_two_levels(saved):
    assert optimum(read_nguyen(saved(NGUYEN))["instance"]).values["cost"] == pytest.approx(NGUYEN_OPTIMUM)


def test_mauri_capacities_are_by_product(saved):
    first, second = 3 * (1 + 1) + 2 * (2 + 5), 4 * (3 + 2)
    assert optima(read_mauri(saved(MAURI))) == pytest.approx({"cost": 100 + 10 + 20 + first + second})


def test_schneider_states_the_same_problem_as_prodhon(saved):
    assert read_schneider(saved(SCHNEIDER)) == read_prodhon(saved(PRODHON))


def test_schneider_names_the_place_of_an_error(saved):
    with pytest.raises(MalformedFileError, match="at depots > 1 > capacity: Input should be greater than 0"):
        read_schneider(saved(SCHNEIDER.replace('"capacity": 10', '"capacity": 0')))


def test_a_whole_length_is_not_rounded_up_for_floating_point(saved):
    rows = read_nguyen(saved("1 1\n9 9\n0 0\n0.1 0\n0.4 0 9 0\n0.4 0.7 1\n"))["instance"]["distances"]
    assert [row["distance"] for row in rows] == [6, 7]


@every_reader
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_reads_the_same(saved, read, text, encoding):
    assert read(saved(text.replace("\n", "\r\n"), encoding)) == read(saved(text))


@every_reader
def test_a_short_file_is_refused(saved, read, text):
    with pytest.raises(MalformedFileError, match="the file ends before"):
        read(saved(text.rstrip()[:-2]))


@every_reader
def test_a_long_file_is_refused(saved, read, text):
    with pytest.raises(MalformedFileError, match="'42' follows the last value"):
        read(saved(text + "42\n"))


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (read_orlib, ORLIB.replace("5.", "5,5"), "line 2: the fixed cost of site 1 is '5,5'"),
        (read_orlib, ORLIB.replace("20", "nan"), "line 9: a cost of customer 3 is 'nan'"),
        (read_holmberg, HOLMBERG.replace("4.", "0"), "line 4: the demand of customer 3 is 0"),
        (read_prodhon, PRODHON.removesuffix("0\n") + "1", "line 25: the last flag is 1"),
        (read_nguyen, NGUYEN.replace("8 60", "0 60"), "line 6: the capacity of satellite 2 is 0"),
        (read_voptlib, "2.5 2", "the number of customers is 2.5, but must be a whole number"),
        (read_forget, FORGET.replace("6 6 3", "7 7 3"), "line 1: 7 variables"),
        (read_forget, FORGET.replace("minsum", "maxsum"), "line 3: an objective's sense is 'maxsum'"),
        (read_forget, FORGET.replace("1 1 0 0 0 0", "1 0 1 0 0 0"), "line 9: this is not a constraint"),
    ],
)
def test_an_error_names_the_line_and_the_value(saved, read, text, message):
    with pytest.raises(MalformedFileError, match=message):
        read(saved(text))


def test_bytes_that_are_not_text_are_refused(saved):
    with pytest.raises(MalformedFileError, match="byte 1 is not text"):
        read_orlib(saved("2\xa03", "latin-1"))
