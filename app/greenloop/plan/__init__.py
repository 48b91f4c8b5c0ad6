"""An answer: its decisions, its tables, its breakdown, and the checker."""
