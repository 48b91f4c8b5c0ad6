"""Turns the flags of the evaluate command into a job's `design`."""

from collections.abc import Callable
from dataclasses import replace

from greenloop.cli.errors import bad_input
from greenloop.cli.inputs.plan_file import plan_fields
from greenloop.cli.inputs.request_file import RequestFile
from greenloop.network.document import Row
from greenloop.search.design import held_tables


def with_design(
    request: RequestFile,
    today: bool,
    sites: list[str] | None,
    plan: str | None,
    with_flows: bool,
    server: str | None,
) -> RequestFile:
    """The request with the design that the flags name. With no such flag, the file's own design stands."""
    chosen = sum((today, sites is not None, plan is not None))
    if with_flows and plan is None:
        raise bad_input("--with-flows needs --plan.")
    if chosen > 1 or not (chosen or request.body.get("design")):
        raise bad_input("Give one of --today, --sites and --plan.")
    if plan is not None:
        fields, place = plan_fields(plan, server, held_tables(with_flows))
        return _holding(request, fields | {"with_flows": with_flows}, place)
    if sites is not None:
        return _holding(request, {"sites": [site for site in sites if site]}, lambda _: "--sites")
    return _holding(request, {"sites": "today"}, lambda _: "--today") if today else request


def _holding(request: RequestFile, design: Row, place: Callable[[str], str]) -> RequestFile:
    def plan_place(pointer: str) -> str | None:
        return (
            place(pointer.removeprefix("/design"))
            if pointer.startswith("/design/")
            else request.plan_place(pointer)
        )

    return replace(request, body=request.body | {"design": design}, plan_place=plan_place)
