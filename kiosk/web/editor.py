"""One label being edited: where it came from, and how it is printed or kept."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from kiosk.errors import UsageError
from kiosk.messages import Message
from kiosk.settings import Settings
from kiosk.standard.house_rules import for_hand_made
from kiosk.station.corrections import correcting
from kiosk.station.corrections.store import Correction
from kiosk.station.printing.order import MAX_COPIES, Order
from kiosk.station.printing.orders import order_for
from kiosk.station.resolution import Edition, Resolution
from kiosk.station.resolver import Resolver
from kiosk.text import one_line
from kiosk.web.drafts import Draft

MAX_TITLE = 200


@dataclass
class Editor:
    """`found` is what the barcode resolved to; a label made by hand has None."""

    draft: Draft
    found: Resolution | None
    form: Mapping[str, str]
    profile: str

    def __post_init__(self) -> None:
        copies = self.form.get("copies", "1").strip()
        self.copies = int(copies) if copies.isdecimal() and len(copies) < 4 else 0
        if not 1 <= self.copies <= MAX_COPIES:
            self.draft.errors["copies"] = "error_copies"
        self.code = self.found.code if self.found else self.form.get("code", "").strip()
        if self.code and not self.found:
            try:
                self.code = correcting.bindable(self.code)
            except UsageError:
                self.draft.errors["code"] = "error_code"

    @property
    def edition(self) -> Edition:
        """The edition with the label as it now stands."""
        if self.found:
            return replace(self.found.editions[0], label=self.draft.label)
        title = one_line(self.form.get("title", ""))[:MAX_TITLE]
        return Edition(self.draft.label, "local", title=title)

    def order(self, settings: Settings) -> Order:
        edition = self.edition
        if not self.found:
            label = for_hand_made(edition.label, settings.profile(self.profile))
            edition = replace(edition, label=label)
        if self.draft.gaps:
            edition = replace(edition, doubts=(*edition.doubts, Message("gap")))
        item = self.found.item if self.found else ""
        resolution = Resolution("ready", self.code, (edition,), item=item)
        return order_for(resolution, settings, self.profile, self.copies)

    def corrections(self, resolver: Resolver | None = None) -> list[Correction]:
        """What to store so that the next scan gives this label."""
        edition, changes = self.edition, self.draft.changes
        if not self.found and resolver:
            return correcting.bind(resolver, self.code, edition.label, self.profile, edition.title)
        if not self.found:
            return correcting.for_barcode(self.code, edition.label, self.profile, edition.title)
        rows = correcting.for_title(self.found, changes, self.profile) if changes else []
        if self.form.get("for_author") and edition.author and edition.label["signature"]:
            signature = edition.label["signature"]
            rows.append(correcting.for_author(edition.author, signature, self.profile))
        return rows
