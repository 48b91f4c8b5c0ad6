import pytest

from tests.released.records import all_records
from tests.service.conftest import postgres, receiver, run

__all__ = ["postgres", "receiver", "run"]


@pytest.fixture(scope="module", params=all_records(), ids=lambda record: record.folder.name)
def record(request):
    return request.param
