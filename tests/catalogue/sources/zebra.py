"""A real Zebra server, which speaks Z39.50 and SRU on one port."""

import contextlib
import socket
import subprocess
from pathlib import Path

from tests.catalogue.sources.servers import closed_port
from tests.support import need, wait_for

PROFILE = """\
name marc21
attset bib1.att
encoding utf-8
esetname F @
marc usmarc.mar
xpath disable
melm 001 Local-number
melm 020$a ISBN
melm 020$z ISBN
"""
CONFIG = """\
profilePath: .:/usr/share/idzebra-2.0/tab
modulePath: {modules}
attset: bib1.att
encoding: utf-8
recordType: grs.marcxml.marc21
storeData: 1
"""
QUERY_MAP = """\
set.bath = http://zing.z3950.org/cql/bath/2.0/
index.bath.isbn = 1=7
index.bath.standardIdentifier = 1=1007
relation.eq = 2=3
position.any = 3=3
structure.* = 4=1
"""
SERVER = """\
<yazgfs>
  <listen id="local">tcp:127.0.0.1:{port}</listen>
  <server listenref="local">
    <config>zebra.cfg</config>
    <cql2rpn>query.properties</cql2rpn>
    <retrievalinfo>
      <retrieval syntax="usmarc" name="F"/>
      <retrieval syntax="xml" name="marcxml">
        <backend syntax="usmarc" name="F">
          <marc inputformat="marc" outputformat="marcxml" inputcharset="utf-8"/>
        </backend>
      </retrieval>
    </retrievalinfo>
  </server>
</yazgfs>
"""


@contextlib.contextmanager
def zebra(folder, records, login="", ean_index="Identifier-standard"):
    """Serves the records as database "vlacc", and yields the port. `login` is "user:password"."""
    indexer, server = need("zebraidx"), need("zebrasrv")
    config = CONFIG.format(modules=next(Path("/usr/lib").glob("*/idzebra-2.0/modules")))
    if login:
        (folder / "users").write_text(f"{login}\n")
        config += f"passwd: users\nperm.{login.partition(':')[0]}: r\n"
    (folder / "zebra.cfg").write_text(config)
    (folder / "marc21.abs").write_text(f"{PROFILE}melm 024$a {ean_index}\n")
    (folder / "query.properties").write_text(QUERY_MAP)
    (folder / "records.mrc").write_bytes(b"".join(record.as_marc() for record in records))
    index = [indexer, "-d", "vlacc", "update", "records.mrc"]
    subprocess.run(index, cwd=folder, check=True, capture_output=True)
    with closed_port() as port:
        (folder / "server.xml").write_text(SERVER.format(port=port))
    with subprocess.Popen([server, "-f", "server.xml", "-l", "zebra.log"], cwd=folder) as process:
        try:
            wait_for(lambda: _listens(port))
            yield port
        finally:
            process.kill()


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
