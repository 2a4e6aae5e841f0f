"""What the demo scans by itself."""

from dataclasses import dataclass

from kiosk.station.cards import Card


@dataclass(frozen=True)
class Step:
    text: str
    typed: bool = False


def _scans(codes: str) -> list[Step]:
    return [Step(code) for code in codes.split()]


TOUR: dict[str, list[Step]] = {
    "A pile of books, scanned with a Belgian AZERTY scanner": _scans(
        "9799000000011 9799000000141 9781445843780 9789461300959 9789047518112 9789046308356 "
        "9789086961719 90-269-1672-8 9789058387561 9789025750749 9789001812911"
    ),
    "The catalogue leaves a word to the library, so the station asks": [
        Step("9799000000219"),
        Step("Ierland", typed=True),
    ],
    "A card switches to a library that made the other choices": _scans(
        f"{Card('profile', 'other').code} 9799000000172 9789401402040 9789085605126 9789001812911 "
        f"{Card('profile', 'default').code}"
    ),
    "An unknown book, a library barcode, a part of an omnibus, and the why? card": _scans(
        f"9780000000002 30001234567890 9799000000134 {Card('why').code}"
    ),
}
