"""The tables of catalogue.db. Add a step for each change; never edit one that has shipped."""

from sqlite_utils import Database, Migrations

migrations = Migrations("catalogue")

_FIRST_TABLES = (
    # A row is never removed, so `key` is never used twice.
    """create table records (
        key integer primary key,
        id text not null unique,   -- 001
        stamp integer not null,    -- 005 as 15 digits, or 0
        state integer not null,    -- entries.State
        load integer not null,     -- the load that last delivered it
        changed integer not null,  -- when the row last changed, in milliseconds since 1970
        vlacc text,                -- a WINOB record's Vlacc number
        crc integer not null,      -- of data: SQLite does not notice a flipped bit
        data blob not null         -- leader/06-07, then 0x1E, tag and field for each kept field
    )""",
    "create index records_vlacc on records (vlacc) where vlacc is not null",
    # Barcodes come in random order. Put straight into a large index, each would rewrite a page
    # of its own. So they gather in new_codes, and move to codes in order, many to a page.
    "create table codes (code integer, key integer, primary key (code, key)) without rowid",
    "create table new_codes (code integer, key integer, primary key (code, key)) without rowid",
    "create table zizo (code text primary key, field text not null) without rowid",
    "create table loads (id integer primary key, source text not null)",
    "create table sources (name text primary key, state text not null) without rowid",
    """create table totals (
        records integer not null,    -- rows that a barcode leads to
        new_codes integer not null,
        changed integer not null,    -- the highest records.changed
        updated real                 -- the last import or sync, in seconds since 1970
    )""",
    "insert into totals values (0, 0, 0, null)",
)


@migrations()
def create_tables(db: Database) -> None:
    for statement in _FIRST_TABLES:
        db.execute(statement)
