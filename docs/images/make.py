"""Draws the pictures of docs/labels.md with the product. Run: python docs/images/make.py"""

from pathlib import Path

from PIL import Image, ImageChops, ImageDraw

from icons import STAND_INS, pictogram
from kiosk.render.draw import draw
from kiosk.render.sheet import sheet
from kiosk.standard.label import Label

WALL, WOOD, WOOD_EDGE = "#f3efe7", "#c59a66", "#a37a4a"

# The colour of a spine, its width and height in dots, its label's type and other 999 subfields.
BOOKS = [
    ("#27496d", 196, 800, "VF 2*4", "b ENGELS|c BG1030|d toneel|f MILL"),
    ("#1f1f24", 224, 880, "VF 2*4", "c BG1001|d thriller|e 2|f ASPE"),
    ("#a8402f", 204, 830, "VF 2*4", "b GL|c BG1007|d familie|f VANW"),
    ("#3f6b5a", 216, 930, "VN ZIZO 2*9", "a Beeldende kunstenaars|b Tuymans|c BK|d 2013|f SELL"),
    ("#d49a3a", 190, 860, "VN ZIZO 2*9", "a Portugal|b Lissabon|c LA|d 2013|f BOUL"),
    ("#5b4a73", 208, 890, "VN SISO 2*9", "a Frans|b Rodenbach|c 855.6|d 2011|f GOFF"),
    ("#6f7f8c", 194, 820, "VN SISO 2*4", "c 614.6|d 2024|f PEET"),
    ("#2f7f93", 206, 780, "JF leesboeken 2*4", "c BG1091|d fantasy|e 3|f ROWL|h 255,60,20"),
    ("#7d2f45", 198, 810, "JF leesboeken 2*4", "c BG1011|d historisch|f BECK|h 110,210,55"),
    ("#dd7a3b", 184, 760, "JF AVI nieuw 2*4", "b samen|c BG1080|d 1ste lezers|f WILL|h 255,255,0"),
    ("#5d8f45", 192, 900, "JN staand 2*9", "b Dieren|c NADIE|g 9-11"),
    ("#c2362f", 186, 850, "Kleuter ZIZO 2*9", "a KZSIN|b Sinterklaas|d peuter|e V"),
]
HOUSE_RULES = [
    ("#1f1f24", 224, 880, "VF 2*4", "c BG1001|d spannend|e 2|f ASPE"),
    ("#a8402f", 204, 830, "VF 2*4", "b GL|c BG1007|d familie|f VANWAG|l Filiaal Zuid"),
    ("#d49a3a", 190, 860, "VN ZIZO 2*9", "a Portugal|b Lissabon|c LA|d 2013|f BOULTO|l Zuid"),
    ("#6f7f8c", 194, 820, "VN SISO 2*4", "c 614.6|d 2024|f PEETER|l Hoofdbibliotheek zolder"),
    ("#2f7f93", 206, 780, "JF leesboeken 2*4", "c BG1091|d fantasy|f ROWLIN|h 110,210,55|l Zuid"),
    ("#dd7a3b", 184, 760, "JF AVI nieuw 2*4", "b samen|c BG1080|f WILLEM|h 255,255,0|l Zuid"),
    ("#5d8f45", 192, 900, "JN staand 2*9", "b Dieren|c NADIE|g 9-11|l Zuid"),
    ("#c2362f", 176, 900, "STRIP 2*4", "c STRIP|d strip|e 312|f SUSKEE|h 255,60,20|l Zuid"),
    ("#3f6b5a", 176, 900, "STRIP 2*4", "c STRIP|d strip|e 7|f THORGA|l Zuid"),
    ("#27496d", 180, 740, "FILM 2*4", "c DVD|d dvd|f RUNDSK|l Zuid"),
    ("#5b4a73", 180, 560, "MEDIA 2*4", "c CD|d cd|f BREL|l Zuid"),
    ("#7d2f45", 180, 680, "MEDIA 2*4", "c GAME|d game|f MINECR|l Zuid"),
]


def shelf(books: list[tuple[str, int, int, str, str]], in_colour: bool = False) -> Image.Image:
    """Books with their labels at 203 dpi, dot for dot."""
    margin, gap, board, floor = 60, 6, 44, 980
    width = 2 * margin + sum(book[1] + gap for book in books) - gap
    image = Image.new("RGB", (width, floor + board), WALL)
    pen = ImageDraw.Draw(image)
    left = margin
    for colour, thickness, height, kind, subfields in books:
        pen.rounded_rectangle((left, floor - height, left + thickness, floor + 10), 10, colour)
        fields = dict(subfield.split(" ", 1) for subfield in subfields.split("|"))
        label = draw(Label.from_fields({**fields, "z": kind}), colour=in_colour).image
        die_cut = Image.new("L", label.size)
        ImageDraw.Draw(die_cut).rounded_rectangle((0, 0, label.width - 1, label.height - 1), 8, 255)
        corner = left + (thickness - label.width) // 2, floor - 50 - label.height
        image.paste(label, corner, die_cut)
        left += thickness + gap
    pen.rectangle((0, floor, width, floor + board), WOOD)
    pen.rectangle((0, floor + board - 10, width, floor + board), WOOD_EDGE)
    return image.quantize(64, dither=Image.Dither.NONE)


def pictograms() -> Image.Image:
    """Every stand-in at the size that it has on an adult's book."""
    masks = [pictogram(code, 108) for code in STAND_INS]
    tiles = [ImageChops.invert(mask.crop((-20, -20, 128, 128))) for mask in masks if mask]
    return sheet(tiles, [f"{code} {entry.name}" for code, entry in STAND_INS.items()])


if __name__ == "__main__":
    shelf(BOOKS).save(Path(__file__).with_name("labels.png"), optimize=True)
    shelf(HOUSE_RULES, True).save(Path(__file__).with_name("house_rules.png"), optimize=True)
    pictograms().save(Path(__file__).with_name("pictograms.png"), optimize=True)
