"""Validates a posted network, in JSON or in tables."""

from greenloop.api.bodies.raw import RawBody
from greenloop.network.faults import InvalidInputError, input_error
from greenloop.network.load import load
from greenloop.schemas.encoded import Encoded
from greenloop.schemas.instance import InstanceReport, is_job_body
from greenloop.settings import Settings
from greenloop.sheets.networks.importing import Imported, import_network


def validate_network(settings: Settings, posted: RawBody) -> InstanceReport:
    """Validate a posted network, and return its size and warnings."""
    return _report(_imported(settings, posted))


def validate_for_storing(settings: Settings, posted: RawBody) -> tuple[Encoded, InstanceReport]:
    """Validate a posted network, and return it as serialised JSON, with its size and warnings."""
    imported = _imported(settings, posted)
    report = _report(imported)
    return Encoded.of(imported.document), report


def _imported(settings: Settings, posted: RawBody) -> Imported:
    return Imported(posted.document) if posted.is_json else import_network(posted.read(), settings)


def _report(imported: Imported) -> InstanceReport:
    if is_job_body(imported.document):
        detail = "This is a job body. Post it to /v1/jobs, or post only its 'instance' here."
        raise input_error("wrong_type", "", detail)
    try:
        loaded = load(imported.document)
    except InvalidInputError as error:
        raise InvalidInputError(imported.places.locate(error.faults)) from None
    return InstanceReport.of(loaded.network, imported.warnings + imported.places.locate(loaded.warnings))
