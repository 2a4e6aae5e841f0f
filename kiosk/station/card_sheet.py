"""The printable sheet of cards, with the legend of lights and beeps."""

from drivers.feedback.patterns import pattern
from drivers.feedback.signals import Rest, Signal
from kiosk.messages import Message
from kiosk.render import cards as drawing
from kiosk.settings import Settings
from kiosk.station.cards import COMMANDS, ROLLS, Card, CardName, library_name
from kiosk.station.slips import CHECK, NO_LABEL

COPIES = (2, 3, 4, 5, 10, 20)
YEARS = 48
# The most used first, and Resume not beside Drop the queue.
_ORDER: tuple[CardName, ...] = (
    "why", "reprint", "cancel", "forget", "slips", "gap", "resume", "test", "sync", "discard",
    "setup",
)  # fmt: skip
_ROLL_SIZES = {"2*4": "2 × 4 cm", "2*9": "2 × 9 cm"}
_SIGNALS = {
    Signal.DONE: "check_circle",
    Signal.CHECK: CHECK,
    Signal.LATER: "clock_outline",
    Signal.QUESTION: "help_circle",
    Signal.NOT_FOUND: NO_LABEL,
    Signal.REFUSED: "cancel",
    Signal.FAULT: "alert",
    Signal.ACCEPTED: "thumb_up",
    Signal.STICK_DONE: "usb_flash_drive",
}


def card_groups(settings: Settings, this_year: int) -> dict[str, list[Card]]:
    """The cards under each heading. Next year is there too: books are often dated ahead."""
    groups = {
        "cards_commands": [Card(name) for name in _ORDER],
        "cards_copies": [Card("copies", str(count)) for count in COPIES],
        "cards_roll": [Card("roll", roll) for roll in ROLLS],
        "cards_profile": [Card("profile", name) for name in settings.all_profiles],
        "cards_year": [Card("year", str(this_year + 1 - back)) for back in range(YEARS)],
    }
    if not settings.profiles:
        del groups["cards_profile"]
    return groups


def card_sheet(settings: Settings, language: str, this_year: int) -> bytes:
    """The sheet as a PDF."""

    def say(key: str) -> str:
        return Message(key).text(language)

    def legend(shown: Signal | Rest) -> drawing.LegendRow:
        repeats = isinstance(shown, Rest)
        key = f"{'rest' if repeats else 'signal'}_{shown}"
        meaning = f"{say(f'colour_{pattern(shown).colour}')} {say(f'{key}_means')}"
        icon = _SIGNALS[shown] if isinstance(shown, Signal) else "lightbulb_outline"
        return drawing.LegendRow(say(key), meaning, pattern(shown).rhythm, repeats, icon)

    def drawn(card: Card) -> drawing.Card:
        caption = card.caption.text(language)
        if card.name == "profile":
            caption = library_name(settings, card.value, language)
        use = say(f"use_{card.name}") if card.name in COMMANDS else _ROLL_SIZES.get(card.value, "")
        return drawing.Card(card.code, caption, card.icon, use)

    groups = [
        drawing.CardGroup(say(heading), [drawn(card) for card in cards])
        for heading, cards in card_groups(settings, this_year).items()
    ]
    rows = [*map(legend, _SIGNALS), *map(legend, Rest)]
    return drawing.cards_pdf(say("cards_title"), groups, say("cards_legend"), rows)
