"""Appraisals: what planning for scenarios was worth, against the average future and perfect information."""
