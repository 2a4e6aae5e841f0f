"""The end of a full load. Keeping a record is harmless and losing one is not, so a load drops
what it lacks only if it proves that it is whole, or if the load before it agrees.
"""

import itertools
import json
from collections.abc import Collection
from typing import NamedTuple

from sqlite_utils import Database

from kiosk.catalogue import holdings, upgrading, writing
from kiosk.catalogue.database import CatalogueFile
from kiosk.catalogue.entries import VERSION, State
from kiosk.catalogue.holdings import Holder, Holdings, Role
from kiosk.catalogue.rows import LIVE

_ROWS_A_DROP = 4_000
# A load was cut if more than this share of what it lacked came back.
_MOST_RETURNED = 0.25
_FEW = 2


class LoadEnd(NamedTuple):
    """`doubted` records were not in the load, but stay until the next one agrees."""

    dropped: int
    doubted: int


def begin(file: CatalogueFile, source: str) -> None:
    upgrading.finish(file)
    with file.writing() as db:
        writing.new_load(db, source)
        db.execute("delete from answers where source = ?", [source])  # It may have been a look-up.
        everyone = Holdings(db)
        everyone[source].role, everyone[source].unseen = Role.COMPLETE, everyone[source].held
        everyone.save()


def holders(file: CatalogueFile) -> Holdings:
    """To look at, not to save."""
    upgrading.finish(file)
    with file.reading() as db:
        db.execute("begin")  # Both of its tables as of one moment.
        with db.conn:
            return Holdings(db)


def finish(file: CatalogueFile, source: str, proven: bool, witness: str) -> LoadEnd:
    holder = holders(file)[source]
    with file.writing() as db:
        load = writing.current_load(db, source)
    is_repeat = holder.load == load or (bool(witness) and holder.witness == witness)
    gone = holder.unseen if proven else 0 if is_repeat else _agreed(holder)
    dropped, keys = 0, holdings.keys_in(gone)
    while some := list(itertools.islice(keys, _ROWS_A_DROP)):
        with file.writing() as db:
            everyone = Holdings(db)
            # A look-up or an import may have come in between.
            still = holdings.as_set(some) & everyone[source].unseen
            dropped += let_go(db, everyone, source, list(holdings.keys_in(still)))
        file.let_others_write()
    with file.writing() as db:
        everyone = Holdings(db)
        holder = everyone[source]
        holder.lacked, holder.lacked_count = holder.unseen, holder.unseen.bit_count()
        holder.top, holder.load, holder.witness = _top(holder), load, witness
        everyone.save()
    writing.settle(file)
    return LoadEnd(dropped, holder.lacked_count)


def _agreed(holder: Holder) -> int:
    """The rows that two loads in a row lack, unless both look cut, in different places."""
    returned = holder.lacked_count - holder.lacked.bit_count()
    if returned > max(_FEW, holder.lacked_count * _MOST_RETURNED):
        return 0
    # Keys are in order of first arrival, so a cut takes the last ones.
    top = _top(holder)
    return holder.lacked if top == holder.top else holder.lacked & ((1 << top) - 1)


def _top(holder: Holder) -> int:
    return (holder.held & ~holder.unseen).bit_length()


def let_go(db: Database, everyone: Holdings, source: str, keys: Collection[int]) -> int:
    """The source no longer offers these rows. Returns how many went, as nobody else does."""
    rows = holdings.as_set(keys)
    everyone[source].release(rows)
    gone = rows & ~everyone.held_by_others(source)
    everyone.forget(gone)
    everyone.save()
    if not gone:
        return 0
    chosen = f"{LIVE} and key in (select value from json_each(:keys))"
    values = {"keys": json.dumps(list(holdings.keys_in(gone))), "now": writing.next_change(db)}
    db.execute(
        "update totals set (records, outdated) = (select "
        f"records - count(*) filter (where state = {State.FINDABLE.value}), "
        f"outdated - count(*) filter (where version != {VERSION}) from records where {chosen})",
        values,
    )
    change = f"update records set state = {State.DROPPED.value}, changed = :now where {chosen}"
    return db.execute(change, values).rowcount
