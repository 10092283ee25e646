"""Draft a migration from the changes to the tables: `python -m migrations.new "What it does."`"""

import sys
import tempfile

from alembic import command

from app.db.database import MIGRATIONS, Database, alembic_config


def draft_migration(message: str) -> None:
    number = len(list((MIGRATIONS / "versions").glob("*.py"))) + 1
    with tempfile.TemporaryDirectory() as folder:
        database = Database(f"sqlite:///{folder}/draft.db")
        database.migrate()
        with database.engine.begin() as connection:
            config = alembic_config(connection)
            command.revision(config, message, autogenerate=True, rev_id=f"{number:04}")
        database.engine.dispose()


if __name__ == "__main__":
    draft_migration(sys.argv[1])
