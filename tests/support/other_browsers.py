"""WebKitGTK and Firefox as the system has them, each on a display of its own and drawn by Mesa.

Playwright drives only its own builds of them, so these speak WebDriver, on loopback.
"""

import base64
import json
import os
import shutil
import signal
import socket
import subprocess
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest
from marionette_driver.marionette import Marionette
from selenium.common import TimeoutException
from selenium.webdriver import Remote, WebKitGTKOptions
from selenium.webdriver.common.proxy import Proxy, ProxyType
from selenium.webdriver.remote.client_config import ClientConfig
from selenium.webdriver.remote.command import Command
from selenium.webdriver.remote.remote_connection import RemoteConnection
from webdriver_page import WebDriverPage

SECONDS = 120
WINDOW = (1300, 1000)
_DIRECT = Proxy({"proxyType": ProxyType.DIRECT})

# Marionette sets many such preferences too, but only once Firefox has started.
_OFFLINE = {
    "app.normandy.enabled": False,
    "app.update.disabledForTesting": True,
    "browser.aboutwelcome.enabled": False,
    "browser.newtabpage.enabled": False,
    "browser.region.network.url": "",
    "browser.region.update.enabled": False,
    "browser.safebrowsing.blockedURIs.enabled": False,
    "browser.safebrowsing.downloads.enabled": False,
    "browser.safebrowsing.malware.enabled": False,
    "browser.safebrowsing.phishing.enabled": False,
    "browser.safebrowsing.update.enabled": False,
    "browser.search.update": False,
    "browser.shell.checkDefaultBrowser": False,
    "browser.startup.homepage_override.mstone": "ignore",
    "browser.startup.page": 0,
    "browser.topsites.contile.enabled": False,
    "datareporting.healthreport.uploadEnabled": False,
    "datareporting.policy.dataSubmissionEnabled": False,
    "datareporting.usage.uploadEnabled": False,
    "dom.push.connection.enabled": False,
    "extensions.getAddons.cache.enabled": False,
    "extensions.systemAddon.update.enabled": False,
    "extensions.update.enabled": False,
    "media.gmp-manager.updateEnabled": False,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    # Whatever the others miss can find no host.
    "network.dns.disabled": True,
    "network.proxy.type": 0,
    "network.trr.mode": 5,
    "services.settings.server": "data:,#remote-settings-dummy/v1",
    "telemetry.fog.test.localhost_port": -1,
    "toolkit.telemetry.enabled": False,
    "toolkit.telemetry.server": "",
    "toolkit.telemetry.unified": False,
}
# Spare processes only slow the start.
_LEAN = {"dom.ipc.processPrelaunch.enabled": False, "fission.autostart": False}


def _require(browser, package, *names):
    """The first of these programs on PATH. Without one the test is skipped, except in CI."""
    if found := next(filter(None, map(shutil.which, names)), None):
        return found
    reason = f"{browser} is left out: {names[0]} is not on PATH (Debian: apt-get install {package})"
    if os.environ.get("CI", "").lower() not in ("", "0", "false"):
        pytest.fail(f"CI runs every browser, but {reason}", pytrace=False)
    pytest.skip(reason)


@contextmanager
def _running(command, log, **options):
    """A program, which ends with all that it started."""
    with log.open("w") as output:
        process = subprocess.Popen(
            command, stdout=output, stderr=output, start_new_session=True, **options
        )
    try:
        yield process
    finally:
        process.terminate()
        with suppress(subprocess.TimeoutExpired):
            process.wait(5)
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def _wait_for(find, process, log):
    deadline = time.monotonic() + SECONDS
    while process.poll() is None and time.monotonic() < deadline:
        with suppress(OSError, ValueError):
            return find()
        time.sleep(0.1)
    raise RuntimeError(f"{process.args[0]} did not start:\n{log.read_text()}")


@contextmanager
def _display(browser, folder):
    """The environment of a new X display, with `folder` as its home."""
    xvfb, log = _require(browser, "xvfb", "Xvfb"), folder / "xvfb.log"
    screen = ["-screen", "0", "{}x{}x24".format(*WINDOW), "-nolisten", "tcp", "-noreset"]
    with (
        (number := folder / "display").open("w") as file,
        _running(
            [xvfb, "-displayfd", str(file.fileno()), *screen], log, pass_fds=[file.fileno()]
        ) as process,
    ):
        yield {
            "DISPLAY": f":{_wait_for(lambda: int(number.read_text()), process, log)}",
            "HOME": str(folder),
            "PATH": os.environ["PATH"],
            "LANG": "C.UTF-8",
            "LIBGL_ALWAYS_SOFTWARE": "1",
            "NO_AT_BRIDGE": "1",
        }


class _WebKitSession:
    def __init__(self, driver):
        self._driver = driver
        self.run = driver.execute_async_script
        self.screenshot = driver.get_screenshot_as_png

    def navigate(self, url):
        """Now and then the driver waits for ever for a load, so it gets one more try."""
        try:
            self._driver.get(url)
        except TimeoutException:
            self._driver.get("about:blank")
            self._driver.get(url)

    def perform(self, source):
        self._driver.execute(Command.W3C_ACTIONS, {"actions": [source]})

    def release(self):
        self._driver.execute(Command.W3C_CLEAR_ACTIONS)


class _FirefoxSession:
    def __init__(self, client):
        self._client = client
        self.navigate = client.navigate
        self.release = client.actions.release

    def run(self, script, given):
        return self._client.execute_async_script(script, [given], sandbox=None)

    def perform(self, source):
        self._client.actions.perform([source])

    def screenshot(self):
        return base64.b64decode(self._client.screenshot(full=False))


@contextmanager
def webkit(folder: Path, dark=False):
    """A page in WebKitGTK's MiniBrowser, which has no updates or telemetry to turn off."""
    program, log = _require("WebKit", "webkit2gtk-driver", "WebKitWebDriver"), folder / "webkit.log"
    with _display("WebKit", folder) as env:
        with socket.create_server(("127.0.0.1", 0)) as free:
            host, port = free.getsockname()
        env |= {
            "GTK_THEME": "Adwaita:dark" if dark else "Adwaita",
            "GIO_USE_PROXY_RESOLVER": "dummy",
        }
        with _running([program, f"--host={host}", f"--port={port}"], log, env=env) as process:
            _wait_for(lambda: socket.create_connection((host, port)).close(), process, log)
            options = WebKitGTKOptions()
            # Elsewhere the driver finds it by itself.
            for found in Path("/usr/lib").glob("*/webkit2gtk-4.1/MiniBrowser"):
                options.binary_location = str(found)
            options.add_argument("--automation")
            config = ClientConfig(f"http://{host}:{port}", proxy=_DIRECT, timeout=2 * SECONDS)
            with Remote(RemoteConnection(client_config=config), options=options) as driver:
                driver.set_script_timeout(SECONDS)
                driver.set_page_load_timeout(SECONDS / 4)
                driver.set_window_size(*WINDOW)
                yield WebDriverPage(_WebKitSession(driver))


@contextmanager
def firefox(folder: Path, dark=False, resist_fingerprinting=False):
    """A page in Firefox, with a new profile."""
    program = _require("Firefox", "firefox-esr", "firefox-esr", "firefox")
    log, profile = folder / "firefox.log", folder / "profile"
    own = {
        "marionette.port": 0,
        "webgl.force-enabled": True,
        "layout.css.prefers-color-scheme.content-override": 0 if dark else 1,
        "privacy.resistFingerprinting": resist_fingerprinting,
    }
    profile.mkdir()
    pairs = (_OFFLINE | _LEAN | own).items()
    lines = [f"user_pref({json.dumps(name)}, {json.dumps(value)});" for name, value in pairs]
    (profile / "user.js").write_text("\n".join(lines))
    with _display("Firefox", folder) as env:
        env |= {"MOZ_DISABLE_NONLOCAL_CONNECTIONS": "1", "MOZ_CRASHREPORTER_DISABLE": "1"}
        command = [program, "--marionette", "--no-remote", "--profile", profile]
        with _running(command, log, env=env) as process:
            port = _wait_for(
                lambda: int((profile / "MarionetteActivePort").read_text()), process, log
            )
            client = Marionette("127.0.0.1", port)
            client.start_session({"timeouts": {"script": SECONDS * 1000}})
            try:
                client.set_window_rect(0, 0, height=WINDOW[1], width=WINDOW[0])
                yield WebDriverPage(_FirefoxSession(client))
            finally:
                client.delete_session()
