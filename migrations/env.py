"""Run migrations on the connection that `stepscout.store.schema.upgrade` has locked."""

from alembic import context

from stepscout.store.schema import VERSION_TABLE
from stepscout.store.tables import metadata

context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=metadata,
    version_table=VERSION_TABLE,
    transactional_ddl=True,
)
context.run_migrations()
