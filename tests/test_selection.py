"""The marker `wide` of tests/conftest.py, in a project of its own."""

import subprocess
import sys

import pytest

SAMPLE = """
import pytest

@pytest.mark.parametrize("case", ["a", "b", 7, 8])
@pytest.mark.wide({arguments})
def test_some(case): ...

@pytest.mark.wide
def test_slow(): ...

def test_quick(): ...
"""


@pytest.fixture
def collect(tmp_path, pytestconfig):
    (tmp_path / "conftest.py").write_bytes((pytestconfig.rootpath / "tests" / "conftest.py").read_bytes())

    def collect(arguments, *flags):
        (tmp_path / "test_sample.py").write_text(SAMPLE.format(arguments=arguments))
        command = [
            sys.executable,
            "-m",
            "pytest",
            "--collect-only",
            "-q",
            "--disable-plugin-autoload",
            *flags,
        ]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)

    return collect


@pytest.mark.parametrize(
    ("flags", "chosen"),
    [
        ([], ["some[b]", "some[7]", "quick"]),
        (["--wide"], ["some[a]", "some[b]", "some[7]", "some[8]", "slow", "quick"]),
        (["test_sample.py::test_some[b]"], ["some[b]"]),
    ],
    ids=["usual", "wide", "one case"],
)
def test_cases_are_chosen_by_id(collect, flags, chosen):
    lines = collect('but=["b", 7]', *flags).stdout.splitlines()
    assert [
        line.removeprefix("test_sample.py::test_") for line in lines if line.startswith("test_sample.py::")
    ] == chosen


@pytest.mark.parametrize(
    ("arguments", "words"),
    [('but=["b", "c"]', "test_some has no case ['c']"), ("only=2", "takes only `but`")],
)
def test_a_marker_that_names_no_case_fails(collect, arguments, words):
    result = collect(arguments, "--wide")
    assert result.returncode == pytest.ExitCode.INTERRUPTED
    assert words in result.stdout
