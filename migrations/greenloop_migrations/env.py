"""Alembic's entry point. `greenloop.store.migrate` hands it a connection inside a transaction."""

from alembic import context

from greenloop.store.schema import metadata

context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=metadata,
    render_as_batch=True,  # SQLite can alter a table only by copying it.
)
context.run_migrations()
