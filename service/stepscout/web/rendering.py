"""Templates into pages, and what tells a page that is open that nothing has changed."""

import hashlib
from functools import partial
from typing import Any
from urllib.parse import urlencode

from fastapi import Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse
from jinja2 import Environment, PackageLoader, StrictUndefined

from stepscout import __version__
from stepscout.exports.catalogue import CAMPAIGN_EXPORTS, EXPORTS
from stepscout.search import sentences
from stepscout.search.campaign import sentences as campaign_sentences
from stepscout.search.wording import duration, percent, sweep
from stepscout.web import assets, settings, wording

_POLICY = (
    "default-src 'none'; script-src 'self'; connect-src 'self'; img-src 'self'; "
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'; style-src 'self'"
)

_templates = Environment(
    loader=PackageLoader("stepscout.web"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_templates.globals |= {
    "campaign_exports": CAMPAIGN_EXPORTS.values(),
    "campaign_sentences": campaign_sentences,
    "exports": EXPORTS.values(),
    "release": __version__,
    "sentences": sentences,
    "settings": settings,
    "sweep": sweep,
}
_templates.filters |= {
    "degrees_minutes": wording.degrees_minutes,
    "duration": duration,
    "exact": sentences.exact,
    "level": sentences.level,
    "percent": percent,
    "reading": sentences.reading,
    "rounded": sentences.rounded,
    "setting": lambda x, session: sentences.setting(x, vars(session)),
    "span": lambda whole, *ends: sentences.span(vars(whole), *ends),
    "spending": lambda whole: sentences.spending(vars(whole)),
    "status": lambda whole: sentences.status(vars(whole)),
    "thousands": "{:,}".format,
}


def url(request: Request, path: str, **query: object) -> str:
    """A path under the server's prefix, with those of the parameters that are set."""
    given = urlencode({name: value for name, value in query.items() if value})
    return f"{request.scope.get('root_path', '')}{path}{'?' if given else ''}{given}"


def origin(request: Request) -> str:
    return f"{request.url.scheme}://{request.url.netloc}"


def redirect(request: Request, path: str, **query: object) -> Response:
    return RedirectResponse(url(request, path, **query), 303)


def render(request: Request, template: str, status: int = 200, /, **context: Any) -> Response:
    page = _templates.get_template(template).render(
        url=partial(url, request),
        asset=lambda name: url(request, f"/assets/{assets.edition()}/{name}"),
        visitor=getattr(request.state, "visitor", None),
        **context,
    )
    headers = {
        # Plotly writes style attributes, so only the page that plots may have them.
        "Content-Security-Policy": _POLICY + (" 'unsafe-inline'" if "plot" in context else ""),
        "Cache-Control": "no-store",
        "Referrer-Policy": "same-origin",
    }
    if "version" in context:
        headers["ETag"] = context["version"]
    return HTMLResponse(page, status, headers)


def version_of(request: Request, *shown: object) -> str:
    """An entity tag for a page that shows these things. Every server gives it the same one."""
    state = repr((assets.edition(), request.state.caller, shown))
    return f'"{hashlib.sha256(state.encode()).hexdigest()[:20]}"'


def seen(request: Request) -> str | None:
    """The version that an open page has, if this request is its poll."""
    return request.headers.get("if-none-match")


def unchanged(version: str) -> Response:
    return Response(status_code=304, headers={"ETag": version, "Cache-Control": "no-store"})
