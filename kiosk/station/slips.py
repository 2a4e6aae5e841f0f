"""What the station prints and says besides labels. It only words things: the daemon prints them."""

from collections.abc import Sequence
from dataclasses import dataclass

from kiosk.messages import Message
from kiosk.render.printable import BULLET, Notice
from kiosk.settings import Settings
from kiosk.standard.label import Label
from kiosk.station.cards import Card, library_name
from kiosk.station.claim import Invitation
from kiosk.station.printing.order import Order

# How many titles fit the short roll, below a remedy and on a slip of their own.
_TITLES_BELOW_TEXT, _TITLES_ALONE = 2, 4
_LAST_DIGITS = 4
_LONGEST_TITLE = 80

BOOK, CHECK, NO_LABEL = "book_open_variant", "eye", "book_off"


@dataclass(frozen=True)
class Slips:
    """Slips in the station's language. Those about the whole station name the active `profile`."""

    settings: Settings
    profile: str

    def say(self, key: str, /, **values: object) -> str:
        return self.words(Message(key, **values))

    def words(self, message: Message) -> str:
        return message.text(self.settings.station.language)

    @property
    def library(self) -> str:
        return library_name(self.settings, self.profile, self.settings.station.language)

    def plain(self, icon: str, heading: str, *paragraphs: str) -> Notice:
        named = self.settings.profiles or self.settings.labels.name
        known = self.profile in self.settings.all_profiles
        footer = self.say("slip_library", name=self.library) if named and known else ""
        return Notice("\n".join(filter(None, paragraphs)), heading, icon, footer)

    def about_book(self, icon: str, heading: str, title: str, text: str) -> Notice:
        return self.plain(icon, heading, title and BULLET + title[:_LONGEST_TITLE], text)

    def listing(
        self, icon: str, heading: str, remedy: str, orders: Sequence[Order], most: int
    ) -> list[Notice]:
        """The remedy and the titles, on as many slips as it takes to name `most` books."""
        rows = [BULLET + book_name(order) for order in orders]
        if len(rows) > most:
            rows[most - 1 :] = [self.say("slip_more", count=len(rows) - most + 1)]
        slips = [self.plain(icon, heading, *rows[:_TITLES_BELOW_TEXT], remedy)]
        for start in range(_TITLES_BELOW_TEXT, len(rows), _TITLES_ALONE):
            slips.append(self.plain(icon, heading, *rows[start : start + _TITLES_ALONE]))
        return slips

    def announcement(self, order: Order, after: bool) -> Notice:
        """Names the label that comes next, or the one that was already in the printer."""
        heading = "slip_previous" if after else "slip_next"
        facts = (
            self.say("signal_check") + "!" if order.check else "",
            f"{order.copies}×" if order.copies > 1 else "",
            f"… {order.code[-_LAST_DIGITS:]}" if order.code else "",
            self.library if self.settings.profiles else "",
        )
        icon = CHECK if order.check else "book_arrow_left" if after else BOOK
        return Notice(book_name(order), self.say(heading), icon, " · ".join(filter(None, facts)))

    def reminder(self) -> Notice:
        heading, remedy = self.say("slip_for_library"), self.say("slip_other_library")
        return Notice(self.library, heading, Card("profile").icon, remedy)

    def invitation(self, invitation: Invitation) -> Notice:
        icon, heading = Card("setup").icon, self.say("card_setup")
        if not invitation.address:
            return Notice(self.say("setup_no_network"), heading, icon)
        address = invitation.address.removeprefix("http://").rstrip("/")
        advice = self.say("setup_claimed")
        if invitation.code:
            advice = f"{invitation.code}\n{self.say('setup_minutes', minutes=invitation.minutes)}"
        return Notice(advice, heading, icon, address, invitation.link)


def book_name(order: Order) -> str:
    """The title; for a label made by hand that has none, its code or its own words."""
    words = order.printable.values if isinstance(order.printable, Label) else ()
    return (order.title or order.code or " ".join(text for _, text in words))[:_LONGEST_TITLE]


def spoken(slips: Sequence[Notice]) -> str:
    """Slips as sentences, without what each one repeats."""
    parts: list[str] = []
    for number, slip in enumerate(slips):
        if not number or slip.heading != slips[number - 1].heading:
            parts.append(slip.heading)
        parts += [line.removeprefix(BULLET) for line in slip.text.splitlines()]
    parts += [slip.footer for slip in slips[:1]]
    return " ".join(part if part[-1] in ".?!:" else f"{part}." for part in parts if part)
