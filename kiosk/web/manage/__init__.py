"""Setting the station up and looking after it. The guided set-up shows the same forms in turn."""

from flask import Flask

from kiosk.web.manage import (
    catalogue,
    frame,
    guide,
    libraries,
    overview,
    pictograms,
    printers,
    sources,
    upkeep,
)

for _part in (libraries, catalogue, sources, printers):
    guide.pages.register_blueprint(_part.pages)
for _part in (libraries, catalogue, sources, printers, pictograms, upkeep):
    overview.pages.register_blueprint(_part.pages)


def register(app: Flask) -> None:
    app.register_blueprint(guide.pages, url_prefix="/setup")
    app.register_blueprint(overview.pages, url_prefix="/manage")
    app.context_processor(frame.for_templates)
