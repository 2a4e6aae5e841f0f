"""The printable sheet of cards, with the legend of lights and beeps."""

from drivers.feedback.patterns import pattern
from drivers.feedback.signals import Rest, Signal
from kiosk.messages import Message
from kiosk.render import cards as drawing
from kiosk.settings import Settings
from kiosk.station.cards import COMMANDS, ROLLS, Card

COPIES = (2, 3, 4, 5, 10, 20)
YEARS = 48


def card_groups(settings: Settings, this_year: int) -> dict[str, list[Card]]:
    """The cards under each heading. Next year is there too: books are often dated ahead."""
    groups = {
        "cards_commands": [Card(name) for name in COMMANDS],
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
        return drawing.LegendRow(say(key), meaning, pattern(shown).rhythm, repeats)

    groups = [
        drawing.CardGroup(
            say(heading), [drawing.Card(card.code, card.caption.text(language)) for card in cards]
        )
        for heading, cards in card_groups(settings, this_year).items()
    ]
    rows = [*map(legend, Signal), *map(legend, Rest)]
    return drawing.cards_pdf(say("cards_title"), groups, say("cards_legend"), rows)
