"""Time Greenloop against the plain Pyomo ε-constraint model, and print Markdown tables."""
