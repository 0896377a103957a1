"""Style sheets and scripts: compressed once, and kept by browsers until they change."""

import gzip
import hashlib
from functools import cache
from importlib import metadata, util
from pathlib import Path

from fastapi import APIRouter, HTTPException, Request, Response

_OWN = Path(__file__).parent / "static"
# `mimetypes` would ask the Windows registry, which often calls a script plain text.
_MEDIA_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}

router = APIRouter(include_in_schema=False)


@cache
def edition() -> str:
    """Part of every asset's URL. It changes whenever one of them does."""
    digest = hashlib.sha256(metadata.version("plotly").encode())
    for path in sorted(_OWN.iterdir()):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


@router.get("/assets/{wanted}/{name}")
def asset(request: Request, wanted: str, name: str) -> Response:
    if name not in _files():
        raise HTTPException(404)
    # During an upgrade, a page from one replica may ask another for its assets.
    keep = "public, max-age=31536000, immutable" if wanted == edition() else "no-store"
    headers = {"Cache-Control": keep, "Vary": "Accept-Encoding"}
    path = _files()[name]
    if "gzip" not in request.headers.get("accept-encoding", ""):
        return Response(path.read_bytes(), 200, headers, _MEDIA_TYPES[path.suffix])
    headers["Content-Encoding"] = "gzip"
    return Response(_compressed(path), 200, headers, _MEDIA_TYPES[path.suffix])


@cache
def _files() -> dict[str, Path]:
    plotly = util.find_spec("plotly")  # Finds the package without importing it.
    assert plotly
    assert plotly.origin
    bundle = Path(plotly.origin).parent / "package_data" / "plotly.min.js"
    return {path.name: path for path in (*_OWN.iterdir(), bundle) if path.suffix in _MEDIA_TYPES}


@cache
def _compressed(path: Path) -> bytes:
    return gzip.compress(path.read_bytes(), compresslevel=6)
