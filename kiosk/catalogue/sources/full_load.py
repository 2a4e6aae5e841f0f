"""A feed's full load, which alone can drop records that no deletion names."""

from typing import TYPE_CHECKING, Literal

from kiosk.catalogue.importing import Counts

if TYPE_CHECKING:
    from kiosk.catalogue.sources.feed import Feed

# A full load may drop this share of a source's records, or this many, without being told to.
MAX_DROPPED_SHARE = 0.25
FEW_RECORDS = 2
# To lack more than this share is not the wear of a month or two, but a sign of a cut.
SUSPECT_SHARE = 0.05
# With more damaged records than this share, a load is no witness to what is gone.
MAX_DAMAGED_SHARE = 0.01

# "whole" has been read to its end, and "damaged" cannot be. "doubted" has ended, and the records
# that it lacked are still there. The names are stored.
Stage = Literal["", "reading", "whole", "damaged", "doubted"]


class FullLoad:
    """It keeps `full_load` (the stage), `witness`, `unproven`, `tally` and `suspect` in the
    feed's state.
    """

    def __init__(self, feed: "Feed") -> None:
        self._feed = feed

    @property
    def stage(self) -> Stage:
        stage: Stage = self._feed.state.get("full_load", "")
        return stage

    @property
    def in_doubt(self) -> bool:
        """Whether the export before this one may hold something that this one should have."""
        return self.stage == "doubted" or bool(self._rejected)

    @property
    def is_suspect(self) -> bool:
        return bool(self._feed.state.get("suspect"))

    @property
    def _rejected(self) -> int:
        return int(self._feed.state.get("tally", (0, 0))[1])

    def begin(self, witness: str = "", unproven: bool = False, **changes: object) -> None:
        """`witness` names the export, so that reading it twice is no second opinion."""
        feed = self._feed
        # An earlier load that is still to be finished must not go by this one's marks.
        feed.save(full_load="")
        feed.catalogue.begin_full_load(feed.name)
        feed.save(full_load="reading", witness=witness, unproven=unproven, tally=(0, 0), **changes)

    def add(self, counts: Counts) -> None:
        """Note how one file or batch of the load went."""
        if self.stage != "reading":
            return
        state = self._feed.state
        read, rejected = state.get("tally", (0, 0))
        state["tally"] = (read + counts.read, rejected + counts.rejected)
        if not counts.proven:
            state["unproven"] = True

    def fail(self) -> None:
        if self.stage == "reading":
            self._feed.state["full_load"] = "damaged"

    def reach_end(self, proven: bool = True) -> None:
        if self.stage != "reading":
            return
        state = self._feed.state
        read, rejected = state.get("tally", (0, 0))
        too_damaged = rejected > max(FEW_RECORDS, read * MAX_DAMAGED_SHARE)
        state["full_load"] = "damaged" if too_damaged else "whole"
        state["unproven"] = state.get("unproven", True) or not proven

    def finish(self) -> bool:
        """Drop what may go after a load that was read to its end; say if it was accepted.

        The caller then saves the state, after any clearing up that a kill must not skip.
        """
        feed = self._feed
        if self.stage == "damaged":
            feed.problems.append(
                "The full load had damaged records, so it drops none. Ask for a sound export."
            )
            feed.save(full_load="")
        vouched_for = feed.options.allow_shrink and not self._rejected
        if self.stage != "whole" and not (self.stage == "doubted" and vouched_for):
            return False
        gone, total = feed.catalogue.unseen(feed.name)
        if gone > max(FEW_RECORDS, total * MAX_DROPPED_SHARE) and not feed.options.allow_shrink:
            feed.problems.append(
                f"The full load lacks {gone:,} of this source's {total:,} records, so none was "
                "dropped. If they are really gone, run `etiket sync --allow-shrink`."
            )
            return False
        proven = vouched_for or not feed.state.get("unproven", True)
        end = feed.catalogue.finish_full_load(feed.name, proven, feed.state.get("witness", ""))
        feed.dropped += end.dropped
        feed.doubted = end.doubted
        suspect = end.doubted > max(FEW_RECORDS, total * SUSPECT_SHARE)
        feed.state.update(full_load="doubted" if end.doubted else "", suspect=suspect)
        if self._rejected and not end.dropped:
            feed.problems.append(
                "The full load had damaged records, so it drops none until the next one agrees."
            )
        elif suspect:
            feed.problems.append(
                f"The full load lacks {end.doubted:,} of this source's {total:,} records, and may "
                "be cut off. They stay until the next one agrees. If they are really gone, run "
                "`etiket sync --allow-shrink`."
            )
        return True
