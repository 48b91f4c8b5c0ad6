import pytest

from benchmarks.published.__main__ import main
from benchmarks.published.cases import SETS, Case
from benchmarks.published.scoring import score
from tests.benchmarks.routing_files import SCHNEIDER


@pytest.fixture
def data(tmp_path):
    """One site that costs 5 and one customer that costs 6, listed once rightly and once wrongly."""
    folder = tmp_path / "orlib-cap"
    folder.mkdir()
    for name in ("right", "wrong"):
        (folder / f"{name}.txt").write_text("1 1\n10 5\n3 6\n")
    (folder / "values.csv").write_text("name,value,proven\nright,11,yes\nwrong,10,yes\n")
    return tmp_path


@pytest.mark.wide
def test_a_miss_over_http_fails_the_run(data, capsys):
    assert main(["orlib", "--data", str(data)]) == 1
    _, right, wrong, total = (line.split() for line in capsys.readouterr().out.splitlines())
    assert (right[:3], right[-1]) == (["right", "11.000", "11.000"], "ok")
    assert (wrong[:4], wrong[-1]) == (["wrong", "11.000", "10.000", "1.0e-01"], "MISS")
    assert total[:3] == ["1", "of", "2"]


def test_a_listing_may_give_best_known_values(tmp_path):
    folder = tmp_path / "clrp-schneider"
    folder.mkdir()
    (folder / "tiny.json").write_text(SCHNEIDER)
    (folder / "values.csv").write_text("name,best_known\ntiny,1500\n")
    (case,) = SETS["schneider"](tmp_path)
    assert (case.reference, case.is_proven, case.job()["time_limit"]) == (1500, False, 120)


def test_missing_data_is_named(data, capsys):
    assert main(["holmberg", "--data", str(data)]) == 2
    assert "holmberg-sscflp" in capsys.readouterr().err


def test_an_unknown_set_is_refused(capsys):
    with pytest.raises(SystemExit):
        main(["orlob"])
    assert "there is no set 'orlob'" in capsys.readouterr().err


def test_an_unknown_case_is_named(data, capsys):
    assert main(["orlib", "--data", str(data), "--only", "right,rong"]) == 2
    assert "'rong'" in capsys.readouterr().err


@pytest.mark.wide
def test_a_front_is_posted_whole_and_larger_ones_are_left_out(tmp_path, capsys):
    """One customer and three free sites, each efficient."""
    folder = tmp_path / "voptlib-biuflp"
    folder.mkdir()
    for name, more in (("small", ""), ("large", "5,1\n")):
        (folder / f"{name}.txt").write_text("1 3\n1 2 4\n9 5 2\n0 0 0\n0 0 0\n")
        (folder / f"{name}.front.csv").write_text(f"z1,z2\n1,9\n2,5\n4,2\n{more}")
    (folder / "values.csv").write_text("name,value\nsmall,3\nlarge,4\n")
    assert main(["voptlib", "--data", str(tmp_path), "--most-points", "3", "--method", "epsilon"]) == 0
    assert "1 of 1 reach" in capsys.readouterr().out


def plans(*points):
    return [{"values": {"cost": cost, "emissions": emissions}, "gap": 0} for cost, emissions in points]


@pytest.mark.parametrize(
    ("rest", "strays", "missing"), [([(2, 5), (4, 2)], 0, 0), ([(2, 5), (4, 3)], 1, 1), ([(4, 2)], 0, 1)]
)
def test_a_front_must_equal_the_published_one(rest, strays, missing):
    case = Case("tiny", {"objectives": ["cost", "emissions"]}, 1, front=[(1, 9), (2, 5), (4, 2)])
    result = score(case, plans((1, 9), *rest))
    assert (result.strays, result.missing, result.is_hit(0.5)) == (strays, missing, not missing)


@pytest.mark.parametrize(("cost", "is_hit"), [(1004, True), (1006, False), (999, False)])
def test_the_allowance_holds_only_above_the_optimum(cost, is_hit):
    assert score(Case("tiny", {"objectives": ["cost"]}, 1000), plans((cost, 0))).is_hit(0.005) == is_hit
