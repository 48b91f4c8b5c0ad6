"""A network as sheets: its layout, reading, writing, and the template."""
