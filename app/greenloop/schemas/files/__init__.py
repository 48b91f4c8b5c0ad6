"""Fronts, plans and studies as files: tables for workbooks and CSV, and GeoJSON."""
