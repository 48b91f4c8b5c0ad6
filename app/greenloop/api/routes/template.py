"""The route that gives the template, an empty workbook for a network."""

from fastapi import APIRouter, Response

from greenloop.api.downloads import documented_files, tables_file
from greenloop.sheets.networks.template import template_tables

router = APIRouter(prefix="/v1", tags=["instances"])


@router.get("/template", response_class=Response, responses=documented_files("xlsx"))
def get_template() -> Response:
    """An empty workbook for a network, which explains its columns."""
    return tables_file("template", template_tables(), "xlsx")
