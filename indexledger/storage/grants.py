"""Lets the PostgreSQL roles that use a ledger use a table that is added to it."""

from sqlalchemy import Connection, Table

from indexledger.storage.database import EVENTS_TABLE

_ROLES = f"""
    SELECT CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END, privilege_type
    FROM pg_class, aclexplode(coalesce(relacl, acldefault('r', relowner)))
    WHERE oid = '{EVENTS_TABLE}'::regclass
"""


def create_table(
    connection: Connection, table: Table, to_write: str, is_secret: bool = False
) -> None:
    """Whoever may insert events gets the privileges `to_write`. Whoever may read them may read
    this too, unless it `is_secret`."""
    table.create(connection)
    if connection.dialect.name != "postgresql":
        return
    granted = {"INSERT": f"SELECT, {to_write}"} | ({} if is_secret else {"SELECT": "SELECT"})
    for role, privilege in connection.exec_driver_sql(_ROLES).all():
        if privilege in granted:
            # PostgreSQL has quoted the role's name.
            grant = f"GRANT {granted[privilege]} ON {table.name} TO {role}"
            connection.exec_driver_sql(grant, execution_options={"no_parameters": True})
