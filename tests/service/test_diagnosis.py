import json

from tests.service.networks import two_mills
from tests.service.processes import greenloop
from tests.solving import solve_body


def test_the_command_writes_a_network_that_has_a_plan(tmp_path, embedded, run):
    broken, out = tmp_path / "broken.json", tmp_path / "repaired.json"
    broken.write_text(json.dumps(two_mills(carbon={"cap": 100})))
    result = run("diagnose", broken, "--json", "--out", out, "--server", embedded.url)
    assert result.returncode == 3, result.stderr
    assert (
        json.loads(result.stdout)["findings"][0]["detail"]
        == "carbon.cap is 100 and the least possible is 200."
    )
    assert solve_body({"instance": json.loads(out.read_text())}).outcome == "optimal"


def test_a_network_with_a_plan_has_nothing_to_diagnose(tmp_path):
    result = greenloop("diagnose", "-", "--out", tmp_path / "repaired.json", input=json.dumps(two_mills()))
    assert (result.returncode, list(tmp_path.iterdir())) == (0, [])
    assert "has a plan" in result.stdout
