"""The parts of scripts/record_release.py."""
