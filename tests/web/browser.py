"""Headless Chromium, and a daemon's page to point it at."""

import contextlib
import os
import socket
from http.client import HTTPConnection

from selenium import webdriver
from selenium.common.exceptions import WebDriverException
from selenium.webdriver.common.by import By

from tests.support import need, wait_for

PASSWORD = "de rode kaft é"
FLAGS = (
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--no-proxy-server",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-dev-shm-usage",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def web_settings(port, password=PASSWORD, host="127.0.0.1"):
    return f'\n[web]\nlisten = "{host}:{port}"\npassword = "{password}"\n'


def fetch(port, path, method="GET", body=None, headers=None, host="127.0.0.1"):
    with contextlib.closing(HTTPConnection(host, port, timeout=30)) as link:
        link.request(method, path, body, headers or {})
        reply = link.getresponse()
        reply.text = reply.read().decode()
        return reply


def is_up(port, host="127.0.0.1"):
    try:
        return fetch(port, "/login", host=host).status == 200
    except ConnectionError:
        return False


class Browser:
    """Each step waits for what it needs: the page loads and changes by itself."""

    def __init__(self, patience=120):
        self.patience = patience
        options = webdriver.ChromeOptions()
        options.binary_location = need("chromium")
        for flag in (*FLAGS, "--no-sandbox") if os.geteuid() == 0 else FLAGS:
            options.add_argument(flag)
        options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
        self.driver = webdriver.Chrome(options, webdriver.ChromeService(need("chromedriver")))

    def until(self, condition):
        def attempt():
            with contextlib.suppress(WebDriverException):
                return condition()

        return wait_for(attempt, self.patience)

    def find(self, selector):
        return self.until(lambda: self.driver.find_element(By.CSS_SELECTOR, selector))

    def sees(self, text, selector="main"):
        self.until(lambda: text in self.driver.find_element(By.CSS_SELECTOR, selector).text)

    def click(self, selector):
        def attempt():
            element = self.driver.find_element(By.CSS_SELECTOR, selector)
            self.driver.execute_script("arguments[0].scrollIntoView({block: 'center'})", element)
            return element.click() or True

        self.until(attempt)

    def follow(self, selector):
        """Click something that leads to another page, and wait for that page."""
        self.driver.execute_script("window.left = true")
        self.click(selector)
        arrived = "return !window.left && document.readyState == 'complete'"
        self.until(lambda: self.driver.execute_script(arrived))

    def type(self, selector, text):
        field = self.find(selector)
        field.clear()
        field.send_keys(text)

    def log_in(self, port):
        wait_for(lambda: is_up(port))
        self.driver.get(f"http://127.0.0.1:{port}/")
        self.type("#password", PASSWORD)
        self.follow("button.primary")

    def resize(self, width, height, scale=1):
        metrics = {"width": width, "height": height, "deviceScaleFactor": scale, "mobile": False}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)

    def photograph(self, file, width):
        """The whole page, however long it is."""
        self.resize(width, self.driver.execute_script("return document.body.scrollHeight"))
        self.driver.save_screenshot(file)
