import json

from greenloop.cli.output import one_row_a_line
from greenloop.generators import generate
from tests.service.processes import greenloop


def test_the_command_prints_or_writes_the_librarys_body(tmp_path):
    arguments = ("generate", "continental", "--size", 5, "--seed", 3)
    printed = greenloop(*arguments).stdout
    assert greenloop(*arguments, "--out", tmp_path / "job.json").stdout == ""
    assert (tmp_path / "job.json").read_text(encoding="utf-8") == printed
    assert json.loads(printed) == generate("continental", "5", 3)


def test_an_unknown_size_is_refused_with_the_known_ones():
    result = greenloop("generate", "omnichannel", "--size", "huge")
    assert (result.returncode, result.stdout) == (2, "")
    assert result.stderr.startswith("error: --size: ")
    assert "small, medium, large" in result.stderr


def test_a_file_that_cannot_be_written_is_reported(tmp_path):
    result = greenloop("generate", "carbon_tax", "--out", tmp_path)
    assert result.returncode == 2
    assert result.stderr.startswith("error: cannot write ")


def test_each_row_has_a_line():
    body = {"objectives": ["cost"], "instance": {"items": [{"id": "a"}, {"id": "b"}]}}
    assert one_row_a_line(body).splitlines()[1:6] == [
        '  "objectives": ["cost"],',
        '  "instance": {',
        '    "items": [',
        '      {"id": "a"},',
        '      {"id": "b"}',
    ]
