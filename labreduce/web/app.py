"""The Flask app: who may ask it for what, and how it refuses."""

import ipaddress
import mimetypes
import re
import secrets
import time
from dataclasses import dataclass
from http import HTTPStatus
from urllib.parse import urlsplit

from flask import Flask, g, jsonify, redirect, request
from flask.typing import ResponseReturnValue
from markupsafe import Markup
from werkzeug import Response
from werkzeug.exceptions import Forbidden, HTTPException, MisdirectedRequest, RequestEntityTooLarge, UnprocessableEntity

from labreduce.declare.messages import without_config_advice
from labreduce.errors import InputError, counted
from labreduce.report.html import inline_html
from labreduce.report.model import Inline, TextRun, plain_text, with_code
from labreduce.web import bench_pages, class_pages, limits, sheet_pages, start_page
from labreduce.web.forms import FieldErrors
from labreduce.web.site import EXTENSION, Site
from labreduce.web.uploads import new_id

# Messages and users' text as HTML. Everything is escaped.

_QUOTED = re.compile(r"(?<!\w)'[^']*[\u0590-\u08ff\ufb1d-\ufefc][^']*'(?!\w)")  # with Hebrew or Arabic letters in it
_ISOLATE, _END_ISOLATE = "\N{FIRST STRONG ISOLATE}", "\N{POP DIRECTIONAL ISOLATE}"


def rich(runs: Inline) -> Markup:
    """A report's own text, with its symbols and without its links."""
    shown = [TextRun(isolated(run.text), "text" if run.style == "link" else run.style) for run in runs]
    return Markup(inline_html(shown))


def message(text: str) -> Markup:
    """One of labreduce's, in which backticks mark what to type."""
    return rich(with_code(text))


def sentence(text: str) -> str:
    """An error, which is worded to follow the name of its place, standing alone."""
    first_word = text.partition(" ")[0]
    is_a_name = first_word == "labreduce" or not first_word.rstrip(",:").isalpha()
    return text if is_a_name else text[0].upper() + text[1:]


def when(seconds: float) -> str:
    """A time since 1970, by the server's clock: `4 Mar, 14:05`."""
    return time.strftime("%d %b, %H:%M", time.localtime(seconds)).removeprefix("0")


def isolated(text: str) -> str:
    """A quoted header that runs from right to left would otherwise carry off the numbers and brackets after it."""
    return _QUOTED.sub(rf"{_ISOLATE}\g<0>{_END_ISOLATE}", text)


# Who may ask the server for anything, and what a browser may do with the answer.

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "frame-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
_ONLY_READ = ("GET", "HEAD")


@dataclass(frozen=True, kw_only=True)
class Guard:
    """Checks each request before anything else sees it.

    Attributes
    ----------
    names
        The host names by which the server may be called, in lower case.
    port
        Cookies are named for it, since browsers share them among all the ports of a host.
    token, ta_token
        What every request must bring; None if nothing need be. And what only the TA's link has in its place.
    remembers
        Whether a browser is to keep its cookies when it is closed.
    """

    names: frozenset[str]
    port: int
    token: str | None
    ta_token: str = ""
    remembers: bool = False

    def install(self, app: Flask) -> None:
        """From then on `g.visitor` tells whose request it is, and `g.is_ta` whether they may see the overrides.

        With no token, whoever asks is at the TA's own computer, and could open the config itself.
        """
        app.before_request(self._check_request)
        app.after_request(self._add_headers)

    @property
    def _token_cookie(self) -> str:
        return f"labreduce-{self.port}-token"

    @property
    def _visitor_cookie(self) -> str:
        return f"labreduce-{self.port}-visitor"

    def _check_request(self) -> Response | None:
        host = request.headers.get("Host", "")
        if not self._is_own_host(host):
            raise MisdirectedRequest("This server does not accept that host name. Use the link that it printed.")
        if self._is_a_token(request.args.get("token")):
            return self._admit(request.args["token"])
        token = request.cookies.get(self._token_cookie)
        if self.token and not self._is_a_token(token):
            raise Forbidden("This page needs the whole link that the server printed, including the token. Ask your TA.")
        if request.method not in _ONLY_READ and request.origin != f"http://{host}":
            raise Forbidden("This request did not come from the server's own page.")
        g.visitor = request.cookies.get(self._visitor_cookie) or new_id()
        g.is_ta = self.token is None or _matches(token, self.ta_token)
        return None

    def _is_own_host(self, host: str) -> bool:
        """Another site can point a name of its own at this machine, but cannot make a bare address its own."""
        try:
            name = urlsplit(f"//{host}").hostname or ""
            return name in self.names or (self.token is not None and bool(ipaddress.ip_address(name)))
        except ValueError:
            return False

    def _is_a_token(self, offered: str | None) -> bool:
        return _matches(offered, self.token) or _matches(offered, self.ta_token)

    def _admit(self, token: str) -> Response:
        """The token moves from the link to a cookie, and so stays off the screen."""
        response = redirect("/", HTTPStatus.SEE_OTHER)
        self._set_cookie(response, self._token_cookie, token)
        return response

    def _add_headers(self, response: Response) -> Response:
        for name, value in _HEADERS.items():
            response.headers.setdefault(name, value)
        if "visitor" in g and request.method not in _ONLY_READ:
            self._set_cookie(response, self._visitor_cookie, g.visitor)
            if self.token and not g.is_ta:  # as after Finish and delete
                self._set_cookie(response, self._token_cookie, self.token)
        return response

    def _set_cookie(self, response: Response, name: str, value: str) -> None:
        seconds = limits.REMEMBERED_SECONDS if self.remembers else None
        response.set_cookie(name, value, max_age=seconds, httponly=True, samesite="Lax")


def _matches(offered: str | None, token: str | None) -> bool:
    return bool(token and offered and secrets.compare_digest(offered.encode(), token.encode()))


# The Flask app: its pages, and how it refuses.

# Windows takes these from its registry, which is often wrong, and a browser is told to believe them.
_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml", ".html": "text/html"}


def create_app(site: Site, guard: Guard) -> Flask:
    for ending, media_type in _MEDIA_TYPES.items():
        mimetypes.add_type(media_type, ending)
    app = Flask(__name__)
    app.extensions[EXTENSION] = site
    app.config.update(MAX_CONTENT_LENGTH=limits.FORM_BYTES, MAX_FORM_MEMORY_SIZE=limits.FORM_BYTES)
    app.jinja_env.trim_blocks = app.jinja_env.lstrip_blocks = True
    app.jinja_env.filters.update(rich=rich, message=message, sentence=sentence, isolated=isolated, counted=counted)
    app.jinja_env.filters.update(text=plain_text, plain=without_config_advice, when=when)
    app.jinja_env.globals.update(limits=limits, too_large=start_page.TOO_LARGE, site=lambda: site)
    app.context_processor(start_page.for_every_page)
    guard.install(app)
    for pages in (start_page, sheet_pages, bench_pages, class_pages):
        app.register_blueprint(pages.blueprint)
    app.register_error_handler(InputError, _refuse_input)
    app.register_error_handler(HTTPException, _refuse_request)
    return app


def _refuse_input(error: InputError) -> ResponseReturnValue:
    by_field = error.by_field if isinstance(error, FieldErrors) else {"": error.message}
    return _refusal(by_field, UnprocessableEntity.code)


def _refuse_request(error: HTTPException) -> ResponseReturnValue:
    """Whoever the guard turns away gets one line, and nothing of the page."""
    status = error.code or UnprocessableEntity.code
    reason = start_page.TOO_LARGE if isinstance(error, RequestEntityTooLarge) else str(error.description)
    if "visitor" not in g and not _is_from_the_script():
        return reason, status, {"Content-Type": "text/plain; charset=utf-8"}
    return _refusal({"": reason}, status)


def _is_from_the_script() -> bool:
    return request.headers.get("X-Requested-With") == "fetch"


def _refusal(by_field: dict[str, str], status: int) -> ResponseReturnValue:
    """The script puts each message beside its field. Without it, the first page says why."""
    sentences = {field: isolated(sentence(message)) for field, message in by_field.items()}
    if _is_from_the_script():
        return jsonify(sentences), status
    return start_page.render(error=" ".join(sentences.values())), status
