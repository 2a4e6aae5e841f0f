"""The doctor's findings, the report for whoever helps, and backups."""

import tempfile
from datetime import date
from pathlib import Path

from flask import Blueprint, Response, render_template, request, send_file, url_for
from flask.typing import ResponseReturnValue

from kiosk.appliance import backup as backups
from kiosk.appliance import restoring
from kiosk.appliance.doctor import examine
from kiosk.appliance.report import report as write_report
from kiosk.settings_layer import read_layer, with_layer
from kiosk.web.access import tell
from kiosk.web.manage.frame import go
from kiosk.web.sessions import Notice
from kiosk.web.site import site
from kiosk.web.texts import language, say
from kiosk.web.uploads import upload_folder, upload_limit, uploaded

pages = Blueprint("upkeep", __name__)


@pages.get("/checkup")
def checkup() -> str:
    findings = list(examine(site().settings.file, site().data_dir))
    by_verdict = {
        verdict: [each for each in findings if each.verdict == verdict]
        for verdict in ("fault", "note", "ok")
    }
    return render_template("manage_checkup.html", findings=by_verdict)


@pages.get("/report.txt")
def report() -> Response:
    name = f"{say('report_file')}-{date.today()}.txt"
    return Response(
        write_report(site().settings.file, site().data_dir),
        mimetype="text/plain",
        headers={"Content-Disposition": f'attachment; filename="{name}"'},
    )


@pages.get("/backup")
def backup() -> str:
    return render_template("manage_backup.html")


@pages.post("/backup/download")
def download() -> Response:
    """A POST, so that no link on another site can make the station write one."""
    with tempfile.TemporaryDirectory(dir=upload_folder(site().data_dir)) as folder:
        target = Path(folder, "backup")
        backups.back_up_whole(site().settings.file, site().data_dir, target)
        # The open file outlives its name.
        return send_file(
            target, "application/octet-stream", True, backups.file_name(), conditional=False
        )


@pages.post("/backup/restore")
@upload_limit(restoring.MAX_BYTES)
def restore() -> ResponseReturnValue:
    with uploaded("file") as files, site().changing:
        if not files or "sure" not in request.form:
            tell(Notice("bad", say("restore_unsure" if files else "upload_none")))
            return go(url_for(".backup"))
        try:
            notes = restoring.stage(site().settings.file, site().data_dir, files[0].path)
        except restoring.Refused as refusal:
            tell(Notice("bad", refusal.message.text(language())))
            return go(url_for(".backup"))
        site().ask("restart")
        site().settings = with_layer(site().settings, read_layer(site().data_dir), site().data_dir)
    tell(Notice("good", " ".join([say("restored"), *(note.text(language()) for note in notes)])))
    return go(url_for("manage.catalogue.page"))
