"""Sample labels under a library's choices, made by the rules that make the real ones."""

from functools import cache
from importlib.resources import files
from typing import NamedTuple

from pymarc import Field, Record, Subfield

from kiosk.catalogue.formats import read_records
from kiosk.settings import Settings
from kiosk.standard import label as types
from kiosk.standard.genres import genres_worded
from kiosk.standard.house_rules import for_hand_made
from kiosk.standard.label import Label
from kiosk.station.editions import edition_of
from kiosk.station.printing.orders import style_for
from kiosk.web.pictures import Shown, picture
from kiosk.web.texts import say

DPI = 203
# A book for each choice, among the demo's examples.
BOOKS = {
    "adult_fiction": "ex03",
    "youth_fiction": "ex31",
    "first_reader": "ex37",
    "adult_nonfiction": "ex17",
    "youth_nonfiction": "ex41",
    "toddlers": "ex40",
}
# None of those has these fields, so a book that does is added when one is left off.
FIELD_EXAMPLES = {"top": "ex01", "part": "ex14"}
MOST_EXTRAS = 2


class Sample(NamedTuple):
    caption: str
    shown: Shown


def samples(settings: Settings, library: str) -> list[Sample]:
    profile, style = settings.profile(library), style_for(settings, library)
    records = {say(f"sample_{kind}"): _examples()[number] for kind, number in BOOKS.items()}
    for role in profile.omit:
        if role in FIELD_EXAMPLES:
            records[say(f"sample_without_{role}")] = _examples()[FIELD_EXAMPLES[role]]
    for material in profile.other_materials[-MOST_EXTRAS:]:
        records[material.capitalize()] = _other_material(material)
    editions = {caption: edition_of(record, profile) for caption, record in records.items()}
    labels = {caption: edition.label for caption, edition in editions.items() if edition}
    for name in list({**profile.wording, **profile.pictogram})[-MOST_EXTRAS:]:
        for genre in genres_worded(name)[:1]:
            signature = "CLAUS"[: profile.signature_length]
            plain = Label.of(types.VF, icon=genre.icon, wording=genre.wording, signature=signature)
            labels[genre.wording] = for_hand_made(plain, profile)
    return [Sample(caption, picture(label, style, DPI)) for caption, label in labels.items()]


@cache
def _examples() -> dict[str, Record]:
    content = files("kiosk").joinpath("demo/examples.mrk").read_bytes()
    records = (each for each in read_records(content) if isinstance(each, Record))
    return {record["001"].value(): record for record in records}


def _other_material(material: str) -> Record:
    fields = [
        Field("001", data="sample"),
        Field("245", subfields=[Subfield("a", "Reinaert de vos"), Subfield("h", material)]),
        Field("521", subfields=[Subfield("a", "volwassenen")]),
    ]
    return Record(fields=fields)
