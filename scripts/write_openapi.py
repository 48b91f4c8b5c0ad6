"""Write openapi/openapi.json from the routes."""

import json
from pathlib import Path

from greenloop.api.app import openapi_spec

if __name__ == "__main__":
    target = Path(__file__).parents[1] / "openapi" / "openapi.json"
    target.write_text(json.dumps(openapi_spec(), indent=2, ensure_ascii=False) + "\n", encoding="utf-8")
