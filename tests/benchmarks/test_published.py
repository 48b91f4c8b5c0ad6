import pytest

from benchmarks.published.__main__ import main
from benchmarks.published.cases import Case
from benchmarks.published.scoring import score


@pytest.fixture
def data(tmp_path):
    """One site that costs 5 and one customer that costs 6, listed once rightly and once wrongly."""
    folder = tmp_path / "orlib-cap"
    folder.mkdir()
    for name in ("right", "wrong"):
        (folder / f"{name}.txt").write_text("1 1\n10 5\n3 6\n")
    (folder / "values.csv").write_text("name,value,proven\nright,11,yes\nwrong,10,yes\n")
    return tmp_path


def test_a_miss_over_http_fails_the_run(data, capsys):
    assert main(["orlib", "--data", str(data)]) == 1
    _, right, wrong, total = (line.split() for line in capsys.readouterr().out.splitlines())
    assert (right[:3], right[-1]) == (["right", "11.000", "11.000"], "ok")
    assert (wrong[:4], wrong[-1]) == (["wrong", "11.000", "10.000", "1.0e-01"], "MISS")
    assert total[:3] == ["1", "of", "2"]


def test_missing_data_is_named(data, capsys):
    assert main(["holmberg", "--data", str(data)]) == 2
    assert "holmberg-sscflp" in capsys.readouterr().err


def test_an_unknown_set_is_refused(capsys):
    with pytest.raises(SystemExit):
        main(["orlob"])
    assert "there is no set 'orlob'" in capsys.readouterr().err


@pytest.mark.parametrize(("last", "is_hit"), [((4, 2), True), ((4, 3), False)])
def test_every_plan_must_lie_on_the_published_front(last, is_hit):
    case = Case("tiny", {"objectives": ["cost", "emissions"]}, 1, front=[(1, 9), (2, 5), (4, 2)])
    plans = [
        {"values": {"cost": cost, "emissions": emissions}, "gap": 0} for cost, emissions in [(1, 9), last]
    ]
    assert score(case, plans).is_hit == is_hit
