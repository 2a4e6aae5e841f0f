"""The part: a book's number in its series or set, as a plain numeral."""

import re
from collections.abc import Iterable

from kiosk.text import one_line

_PART_WORD = (
    r"(?:dl|deel|bd|band|boek|book|buch|vol|volume|v|nr|no|n°|nummer|t|tome|livre|teil|part|pt"
    r"|album|seizoen|season)(?![^\W\d])\.?"
)
_LEADING_WORD = re.compile(rf"^(?:{_PART_WORD}|#)\s*(?=\w)", re.IGNORECASE)
_TRAILING_WORD = re.compile(rf"(?<=\w)\.?\s+{_PART_WORD}$", re.IGNORECASE)
# 3, 3a, 3-4 or 2.1, without an ordinal's ending or a title after it.
_NUMBER = re.compile(
    r"0*([0-9]+)(?:(?:e|de|ste|st|nd|rd|th|er|ème)\b|([a-z]\b|(?:[-/.,][0-9]+)+)?)(?:$|\s*[:;,(=].*)",
    re.IGNORECASE,
)
_ROMAN = re.compile(r"(XL|L?X{0,3})(IX|IV|V?I{0,3})")
_ROMAN_DIGITS = {"I": 1, "V": 5, "X": 10, "L": 50}
_SPELT = {
    word: number
    for words in (
        "een twee drie vier vijf zes zeven acht negen tien elf twaalf dertien veertien vijftien "
        "zestien zeventien achttien negentien twintig",
        "eerste tweede derde vierde vijfde zesde zevende achtste negende tiende elfde twaalfde",
        "one two three four five six seven eight nine ten eleven twelve",
        "first second third fourth fifth sixth seventh eighth ninth tenth",
        "un deux trois quatre cinq six sept huit neuf dix",
        "premier deuxième troisième quatrième cinquième",
        "eins zwei drei vier fünf sechs sieben acht neun zehn",
        "één",
    )
    for number, word in enumerate(words.split(), 1)
}
_VOLUME_NOTE = re.compile(
    rf"(?<![\w.]){_PART_WORD}\s*\[?(\w+(?:\s*(?:[-/+&]|en\b)\s*[0-9IVX]+\b)?)", re.IGNORECASE
)


def numeral(text: str) -> str:
    """3 for "dl. 3", "III" and "derde deel". What is no number stays as it is."""
    bare = one_line(re.sub(r"[\[\]]", "", text)).strip(" .,;:")
    return _number(_TRAILING_WORD.sub("", _LEADING_WORD.sub("", bare))) or bare


def volume_in(notes: Iterable[str]) -> str:
    """The number that a note such as "dl. 2" gives an ISBN. That of a whole set has none."""
    numbers = [_number(found) for note in notes for found in _VOLUME_NOTE.findall(note)]
    return numbers[0] if len(set(numbers)) == 1 and numbers[0].isalnum() else ""


def _number(text: str) -> str:
    if found := _NUMBER.fullmatch(text):
        return found[1] + (found[2] or "")
    if text and _ROMAN.fullmatch(text.upper()):
        digits = [_ROMAN_DIGITS[letter] for letter in text.upper()]
        pairs = zip(digits, [*digits[1:], 0], strict=True)
        return str(sum(-digit if digit < after else digit for digit, after in pairs))
    return str(_SPELT.get(text.casefold(), ""))
