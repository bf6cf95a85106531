"""The first format: a chained history, the records that it adds up to, and their large values."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def _columns(kind: type[sa.types.TypeEngine], names: str, *, nullable: bool = True) -> list[sa.Column]:
    return [sa.Column(name, kind, nullable=nullable) for name in names.split()]


def _blobs(names: str, *, nullable: bool = True) -> list[sa.Column]:
    return [sa.Column(n, sa.Text, sa.ForeignKey("blobs.digest"), nullable=nullable) for n in names.split()]


def _key(name: str) -> sa.Column:
    return sa.Column(name, sa.Text, primary_key=True)


def _run_id() -> sa.Column:
    return sa.Column("run_id", sa.Text, sa.ForeignKey("runs.id"), nullable=False)


def upgrade() -> None:
    op.create_table("blobs", _key("digest"), sa.Column("data", sa.LargeBinary, nullable=False))
    op.create_table(
        "runs",
        _key("id"),
        *_columns(sa.Text, "created status graph method backend provider caps", nullable=False),
        *_columns(sa.Text, "error device fallback_reason sweep cell imported"),
        *_columns(sa.Boolean, "simulated valid"),
        sa.Column("colors", sa.Integer),
        sa.Column("success_probability", sa.Double),
        *_blobs("setup", nullable=False),
        *_blobs("problem program description result"),
    )
    op.create_table(
        "jobs",
        _key("id"),
        _run_id(),
        *_columns(sa.Text, "step status created month price", nullable=False),
        *_columns(sa.Integer, "part attempt shots", nullable=False),
        *_columns(sa.Boolean, "settled local", nullable=False),
        sa.Column("seed", sa.BigInteger, nullable=False),
        sa.Column("returned_shots", sa.Integer),
        *_columns(sa.Text, "reason provider_job_id"),
        *_columns(sa.Double, "estimated_seconds reserved_seconds actual_seconds"),
        *_columns(sa.Double, "estimated_usd reserved_usd actual_usd"),
        *_blobs("program compiled", nullable=False),
        *_blobs("samples details"),
        sa.UniqueConstraint("run_id", "step", "part", "attempt"),
    )
    op.create_table(
        "steps",
        _key("id"),
        _run_id(),
        sa.Column("key", sa.Text, nullable=False),
        *_blobs("value", nullable=False),
        sa.UniqueConstraint("run_id", "key"),
    )
    op.create_table("tags", _key("id"), _run_id(), sa.Column("name", sa.Text, nullable=False))
    op.create_table(
        "events",
        sa.Column(
            "seq", sa.BigInteger().with_variant(sa.Integer, "sqlite"), primary_key=True, autoincrement=False
        ),
        _run_id(),
        *_columns(sa.Text, "at record record_id changes digest", nullable=False),
    )
    op.create_table("cache", _key("key"), sa.Column("value", sa.Text, nullable=False))
    indexed = {
        "runs": "created status sweep cell",
        "jobs": "settled month",
        "tags": "run_id name",
        "events": "run_id",
    }
    for table, columns in indexed.items():
        for column in columns.split():
            op.create_index(f"ix_{table}_{column}", table, [column])
