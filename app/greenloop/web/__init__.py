"""The planner's page as static files, and the report that packs its views into one file."""

from pathlib import Path

STATIC = Path(__file__).parent / "static"
