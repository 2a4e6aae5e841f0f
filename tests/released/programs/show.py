"""Prints all that a station holds. Arguments: its folder, how to open it, and barcodes.

"as it is" opens its data folder. The other ways start a new station from the files that it wrote.
"""

import dataclasses
import hashlib
import shutil
import sys
from contextlib import closing

from common import Etiket, finish

from kiosk.catalogue.misses import Misses
from kiosk.catalogue.store import Catalogue
from kiosk.render.draw import draw
from kiosk.render.printable import to_json
from kiosk.settings import load_settings
from kiosk.station.printing.journal import Journal
from kiosk.station.printing.orders import style_for
from kiosk.station.resolver import Resolver


def labels(etiket, codes):
    """Each edition's label and its dots, for each profile."""
    settings, found = load_settings(etiket.config), {}
    with Resolver(etiket.data, settings) as resolver:
        for profile in settings.all_profiles:
            for code in codes:
                resolution = resolver.resolve(code, profile)
                editions = [
                    edition(each, style_for(settings, profile)) for each in resolution.editions
                ]
                found[f"{profile} {code}"] = {"status": resolution.status, "editions": editions}
    return found


def edition(each, style):
    dots = b"" if each.label.unfilled else draw(each.label, 203, style).image.tobytes()
    facts = (each.record, each.origin, each.year, each.title, sorted(each.label.fields.items()))
    return [*facts, hashlib.sha256(dots).hexdigest()]


def records(etiket, codes):
    with Catalogue(etiket.data) as catalogue:
        found = {
            code: [[match.exact, *map(str, match.record.fields)] for match in catalogue.find(code)]
            for code in codes
        }
        return found | {"count": catalogue.info().records, "zizo": str(catalogue.zizo("BKBSAZ"))}


def jobs(etiket):
    with Journal(etiket.data) as journal:
        return [
            vars(job)
            | {
                "order": vars(job.order)
                | {"printable": to_json(job.order.printable), "style": vars(job.order.style)}
            }
            for job in journal.since()
        ]


def main(folder, how, *codes):
    etiket = Etiket(folder)
    if how != "as it is":
        shutil.rmtree(etiket.data)
        etiket("import", etiket.folder / "export.mrc.gz")
    if how == "corrections file":
        etiket("correct", "import", etiket.folder / "corrections.csv")
    if how == "backup":
        etiket("restore", etiket.folder / "backup.db")
    status = etiket.json("status")
    with closing(Misses(etiket.data)) as misses:
        missed = [dataclasses.asdict(miss) for miss in misses.list()]
    finish(
        settings=dataclasses.asdict(load_settings(etiket.config)),
        labels=labels(etiket, codes),
        records=records(etiket, codes),
        corrections=etiket.json("correct", "list"),
        jobs=jobs(etiket),
        history=etiket.json("history"),
        counts=etiket.json("history", "--count"),
        misses=missed,
        status={name: status[name] for name in ("profile", "printers", "queue")},
        sources=status["sources"],
    )


main(*sys.argv[1:])
