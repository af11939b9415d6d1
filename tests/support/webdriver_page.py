"""A WebDriver session in the shape of a Playwright page, so that a `Dashboard` can drive it."""

import io
import json

import numpy as np
from PIL import Image

_EVALUATE = """const [given, done] = arguments;
Promise.resolve()
  .then(() => (SOURCE))
  .then((found) => (typeof found === "function" ? found(JSON.parse(given)) : found))
  .then((value) => ({ value }), (error) => ({ error: `${error}\\n${error?.stack}` }))
  .then((outcome) => done(JSON.stringify(outcome)));"""

_WATCH = """() => {
  window.uncaught = [];
  addEventListener("error", ({ message }) => uncaught.push(message));
  addEventListener("unhandledrejection", ({ reason }) => uncaught.push(String(reason)));
}"""

_KEYS = {"Shift": "\ue008", "Escape": "\ue00c"}


class Mouse:
    def __init__(self, session):
        self._session = session
        self._at = (0, 0)

    def _perform(self, *actions):
        source = {"type": "pointer", "id": "mouse", "parameters": {"pointerType": "mouse"}}
        self._session.perform(source | {"actions": actions})

    def move(self, x, y, steps=1):
        path = np.linspace(self._at, (x, y), steps + 1)[1:].round().astype(int).tolist()
        self._at = (x, y)
        self._perform(*({"type": "pointerMove", "duration": 0, "x": x, "y": y} for x, y in path))

    def down(self):
        self._perform({"type": "pointerDown", "button": 0})

    def up(self):
        self._perform({"type": "pointerUp", "button": 0})

    def click(self, x, y):
        self.move(x, y)
        self.down()
        self.up()


class Keyboard:
    def __init__(self, session):
        self._session = session

    def _perform(self, kind, key):
        action = {"type": kind, "value": _KEYS.get(key, key)}
        self._session.perform({"type": "key", "id": "keyboard", "actions": [action]})

    def down(self, key):
        self._perform("keyDown", key)

    def up(self, key):
        self._perform("keyUp", key)


class WebDriverPage:
    """The one window of a session. It has scripts, a mouse, keys and screenshots: no locators."""

    def __init__(self, session):
        self._session = session
        self.mouse = Mouse(session)
        self.keyboard = Keyboard(session)

    def add_init_script(self, script):
        """WebDriver has none."""

    def on(self, event, listener):
        """WebDriver has no events. `uncaught` gives the page's errors."""

    def goto(self, url):
        self._session.release()
        self._session.navigate("about:blank")
        self._session.navigate(url)
        self.evaluate(_WATCH)

    def uncaught(self):
        return self.evaluate("window.uncaught ?? []")

    def evaluate(self, source, given=None):
        script = _EVALUATE.replace("SOURCE", source)
        outcome = json.loads(self._session.run(script, json.dumps(given)))
        if "error" in outcome:
            raise RuntimeError(outcome["error"])
        return outcome.get("value")

    def screenshot(self, clip=None):
        picture = self._session.screenshot()
        if not clip:
            return picture
        x, y, file = clip["x"], clip["y"], io.BytesIO()
        part = Image.open(io.BytesIO(picture)).crop((x, y, x + clip["width"], y + clip["height"]))
        part.save(file, "PNG", compress_level=0)
        return file.getvalue()
