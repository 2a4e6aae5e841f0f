"""A visitor whose browser runs no JavaScript, and what the printer should give them."""

import base64
import io
from urllib.parse import urljoin

from bs4 import BeautifulSoup
from PIL import Image

from kiosk.render.draw import draw
from kiosk.standard.label import Label
from tests.support import wait_for
from tests.web.browser import PASSWORD


class Visitor:
    """Follows links and sends forms as they stand in the page."""

    def __init__(self, app):
        self.client = app.test_client()

    def open(self, address):
        return self._arrive(self.client.get(address, follow_redirects=True))

    def follow(self, selector):
        return self.open(urljoin(self.reply.request.path, self.page.select_one(selector)["href"]))

    def form(self, selector, **typed):
        """The address and fields that pressing this button would send."""
        button = self.page.select_one(selector)
        form = button.find_parent("form")
        fields = {
            each["name"]: each.get("value", "")
            for each in form.select("input[name]:enabled:not([type=checkbox], [type=file])")
            if each.get("type") != "radio" or each.has_attr("checked")
        }
        for box in form.select("input[name][type=checkbox][checked]:enabled"):
            fields.setdefault(box["name"], []).append(box.get("value", "on"))
        for select in form.select("select"):
            fields[select["name"]] = (select.select_one("[selected]") or select.option)["value"]
        if button.get("name"):
            fields[button["name"]] = button["value"]
        assert all(form.select_one(f"[name={name}]") for name in typed)
        return form["action"], fields | typed

    def send(self, address, fields):
        return self._arrive(self.client.post(address, data=fields, follow_redirects=True))

    def press(self, selector, **typed):
        return self.send(*self.form(selector, **typed))

    def log_in(self, password=PASSWORD):
        return self.open("/login").press("button.primary", password=password)

    def claim(self, code, password=PASSWORD):
        return self.open("/claim").press("main .primary", code=code, **_twice(password))

    def recover(self, code, password):
        self.open("/login").follow("#forgotten")
        return self.press("main .primary", code=code, **_twice(password))

    def upload(self, form, *files, **more):
        """Each file is a name and its bytes."""
        address, fields = self.form(f"{form} button")
        chosen = [(io.BytesIO(content), name) for name, content in files]
        return self.send(address, fields | more | {"file": chosen})

    def waits_for(self, text, selector="main"):
        wait_for(lambda: text in self.open("/").text(selector))

    def text(self, selector="main"):
        return " ".join(" ".join(e.get_text(" ") for e in self.page.select(selector)).split())

    def value(self, name):
        return self.form("#print")[1][name]

    def _arrive(self, reply):
        self.reply, self.status = reply, reply.status_code
        self.page = BeautifulSoup(
            reply.text if reply.mimetype == "text/html" else "", "html.parser"
        )
        return self


def _twice(password):
    return {"password": password, "again": password}


def dots(image):
    return image.size, image.convert("1").tobytes()


def dots_at(source):
    return dots(Image.open(io.BytesIO(base64.b64decode(source.partition(",")[2]))))


def drawn(kind, **values):
    return dots(draw(Label.of(kind, **values)).image)


def printed(printer, count):
    wait_for(lambda: len(printer.labels) >= count)
    return [dots(label) for label in printer.labels]
