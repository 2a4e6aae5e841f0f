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


_SHARED_NUMBERS = (
    # A hash of the record's OAI identifier or Aleph system number, or 0.
    "alter table records add column alias integer not null default 0",
    # entries.VERSION when the row was written: which fields it has.
    "alter table records add column version integer not null default 0",
    # index.py
    "create table runs (id integer primary key autoincrement, size integer not null)",
    """create table staged (
        run integer, code integer, key integer, primary key (run, code, key)
    ) without rowid""",
    "insert into runs select 1, size from (select count(*) as size from new_codes) where size",
    "insert into staged select 1, code, key from new_codes",
    "drop table new_codes",
    # holdings.py
    "create table holders (source text primary key, holder blob not null)",
    """create table deliveries (
        id integer primary key, source text not null, size integer not null, keys blob not null
    )""",
    """create table overlaps (
        one text, other text, balance integer not null, primary key (one, other)
    ) without rowid""",
    # answers.py
    """create table answers (
        source text,
        code text,
        asked real not null,     -- in seconds since 1970
        keys text not null,      -- of the rows in the answer, as JSON
        empty integer not null,  -- whether the last answer had no records
        primary key (source, code)
    ) without rowid""",
    "create index answers_asked on answers (source, asked)",
    # The last key that upgrading.py has yet to do; it works downwards.
    "alter table totals add column to_upgrade integer not null default 0",
    # Live rows with an earlier version.
    "alter table totals add column outdated integer not null default 0",
    # The last key in the word index, or null if there is none.
    "alter table totals add column worded integer",
    "update totals set to_upgrade = (select coalesce(max(key), 0) from records)",
)


@migrations()
def let_records_share_a_number(db: Database) -> None:
    """Takes a moment at any size. What needs a pass over the rows is left to upgrading.py."""
    _lift_unique_numbers(db)
    for statement in _SHARED_NUMBERS:
        db.execute(statement)
    if not db.execute("select to_upgrade from totals").fetchone()[0]:
        db.execute("drop index released_numbers")


def _lift_unique_numbers(db: Database) -> None:
    """Turn the constraint's index into an ordinary one, which is stored in just the same way.

    SQLite's own way to drop a constraint copies the table: minutes without labels on an SD card,
    and twice the catalogue's size in free space.
    """
    (version,) = db.execute("pragma schema_version").fetchone()
    db.execute("pragma writable_schema = on")
    db.execute(
        "update sqlite_master set sql = replace(sql, ' unique,', ',') where name = 'records'"
    )
    db.execute(
        "update sqlite_master set name = 'released_numbers', "
        "sql = 'CREATE INDEX released_numbers on records (id)' "
        "where name = 'sqlite_autoindex_records_1'"
    )
    db.execute(f"pragma schema_version = {version + 1}")
    db.execute("pragma writable_schema = reset")
