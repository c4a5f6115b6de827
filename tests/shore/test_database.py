import stat

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import bindparam
from sqlmodel import select

from tankwake_shore.errors import InputError
from tankwake_shore.services.shore import Shore
from tankwake_shore.storage.database import metadata
from tankwake_shore.storage.models.ships import Ship


def test_the_migrations_build_what_the_models_describe(shore):
    with shore.engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata()) == []


def test_the_migrations_form_one_line(shore):
    with shore.engine.connect() as connection:
        assert len(MigrationContext.configure(connection).get_current_heads()) == 1


def test_a_query_built_once_sees_what_its_transaction_has_yet_to_flush(shore):
    query = select(Ship.name).where(Ship.id == bindparam("ship_id"))
    with shore.writing("test") as work:
        work.session.add(Ship(id="new", name="Newcomer", description="{}"))
        assert [work.read(query, ship_id=ship_id).scalar() for ship_id in ("new", "old")] == [
            "Newcomer",
            None,
        ]


def test_the_key_is_private_and_kept(shore):
    assert stat.S_IMODE((shore.data_dir / "shore-key.pem").stat().st_mode) == 0o600
    again = Shore(shore.data_dir, shore.database_url)
    again.close()
    assert again.keys.public_key == shore.keys.public_key


def test_a_database_from_a_later_release_is_left_alone(tmp_path):
    shore = Shore(tmp_path)
    with shore.engine.begin() as connection:
        connection.exec_driver_sql("INSERT INTO alembic_version VALUES ('9999')")
    shore.close()
    with pytest.raises(InputError, match="later release"):
        Shore(tmp_path)
