"""Makes Chromium's WebGL behave as a worse device's does, for `open_page(before=...)`."""

import json
from pathlib import Path

SCRIPT = Path(__file__).with_suffix(".js").read_text()


def script(fault, *given):
    """`fault` names a function of devices.js."""
    return f"{SCRIPT}\ndevice.{fault}(...{json.dumps(given)});"


def device(fault, *given):
    return lambda dashboard: dashboard.page.add_init_script(script(fault, *given))
