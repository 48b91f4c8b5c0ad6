"""The docs' commands work, and their lists are complete."""

import json
import re
import shlex
import subprocess

import pytest

from greenloop.api.app import openapi_spec
from greenloop.plan.columns import COLUMNS
from greenloop.settings import PREFIX, Settings
from tests.service.processes import GREENLOOP, ROOT, environment

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text(page):
    return (ROOT / page).read_text(encoding="utf-8")


def shell_blocks(page):
    return re.findall(r"^```sh\n(.*?)^```", text(page), re.DOTALL | re.MULTILINE)


def test_the_walk_through_runs_in_an_empty_folder(tmp_path):
    commands, folder = tmp_path / "bin", tmp_path / "empty"
    commands.mkdir()
    folder.mkdir()
    for name, command in {"greenloop": GREENLOOP, "python": GREENLOOP[:1]}.items():
        (commands / name).write_text(f'#!/bin/sh\nexec {shlex.join(command)} "$@"\n')
        (commands / name).chmod(0o755)
    env = environment()
    env |= {"PATH": f"{commands}:{env['PATH']}", "PYTHONPATH": str(ROOT)}
    blocks = shell_blocks("docs/questions.md")
    assert len(blocks) > 1
    for block in blocks:
        result = subprocess.run(
            ["sh", "-ec", block], cwd=folder, env=env, capture_output=True, text=True, timeout=120
        )
        assert result.returncode == 0, f"{block}\n{result.stderr}"
        assert "Traceback" not in result.stderr, block


def test_the_readmes_curl_commands_reach_a_front(embedded):
    (script,) = [block for block in shell_blocks("README.md") if "curl" in block]
    script = script.replace("http://127.0.0.1:8000", embedded.url)
    output = subprocess.run(
        ["sh", "-ec", script], env=environment(), capture_output=True, text=True, check=True
    )
    job, end = json.JSONDecoder().raw_decode(output.stdout)
    front = json.loads(output.stdout[end:])
    assert job["status"] == "succeeded"
    assert len({tuple(plan["open_sites"]) for plan in front["solutions"]}) > 1


def test_the_readmes_python_lines_reach_a_plans_flows(run):
    assert run("convert network.json network.xlsx").returncode == 0
    (script,), names = re.findall(r"^```python\n(.*?)^```", text("README.md"), re.DOTALL | re.MULTILINE), {}
    exec(script, names)
    assert names["plans"]["cost"].min() == pytest.approx(2100)
    assert names["flows"]["quantity"].sum() == pytest.approx(100)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_to_a_file(page):
    targets = re.findall(r"\]\((?!http|#)([^)#]+)", text(page))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_setting_is_documented():
    documented = re.findall(r"^\| `(GREENLOOP_\w+)`", text("docs/running.md"), re.MULTILINE)
    assert set(documented) == {PREFIX + name.upper() for name in Settings.model_fields}


def test_every_route_and_column_is_documented():
    page = text("docs/api.md")
    for path, methods in openapi_spec()["paths"].items():
        route = re.sub(r"(solutions/{id})/\w+", r"\1/{table}", re.sub(r"{\w+_id}", "{id}", path))
        assert all(f"`{method.upper()} {route}`" in page for method in methods), path
    for table, columns in COLUMNS.items():
        assert f"| `{table}` | {', '.join(f'`{column.name}`' for column in columns)} |" in page
