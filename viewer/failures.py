"""The one place where errors become HTTP statuses."""

import logging

from flask import Response, jsonify
from werkzeug.exceptions import HTTPException
from werkzeug.wrappers import Response as AnyResponse

from ..aggregate.queries import TooLarge
from ..aggregate.scan.progressive import NoTablets
from ..specs.errors import InputError
from ..tiles.storage.faults import StoreFailed
from ..tiles.storage.store import DamagedCube
from .api.coordinator import Busy
from .build_cache import BuildGone, Unreadable

_STATUSES: dict[type[Exception], int] = {
    NoTablets: 409,
    BuildGone: 410,
    TooLarge: 413,
    InputError: 400,
    Busy: 429,
    Unreadable: 503,
    DamagedCube: 500,
}


def respond(error: Exception) -> AnyResponse:
    if isinstance(error, HTTPException):
        response = error.get_response()
        response.set_data(jsonify(error=error.description).get_data())
        response.mimetype = "application/json"
        return response
    if isinstance(error, StoreFailed):
        # The cause names the cube's location, which is not for viewers.
        logging.getLogger("tilecube").error("%s", error)
        error = Unreadable()
    for kind, status in _STATUSES.items():
        if isinstance(error, kind):
            return _failure(str(error), status)
    logging.getLogger("tilecube").error("a request failed", exc_info=error)
    return _failure("the server failed. Its log has the cause.", 500)


def _failure(reason: str, status: int) -> Response:
    response = jsonify(error=reason)
    response.status_code = status
    if status in (429, 503):
        response.headers["Retry-After"] = "1"
    return response
