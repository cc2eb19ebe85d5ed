"""A person who opens an address that fails gets a page. A program gets the answer as it is."""

import json
from html import escape

from aiohttp import web
from aiohttp.typedefs import Handler

from dockd.adapters.http.guard import ASK_FOR_LOGIN, OPEN_PATHS
from dockd.adapters.http.pages import PAGES

_TITLES = {403: "This page is not open to you", 404: "Not found", 503: "Not available just now"}
_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title} · dockd</title>
<link rel="stylesheet" href="{top}static/common/base.css">
<main class="login"><h1>{title}</h1><p>{text}</p><a href="{top}">Go to the board</a></main>
</html>"""


@web.middleware
async def error_pages(request: web.Request, handler: Handler) -> web.StreamResponse:
    if request.path in OPEN_PATHS or "text/html" not in request.headers.get("Accept", ""):
        return await handler(request)
    try:
        response = await handler(request)
    except web.HTTPError as refused:
        if request.method != "GET":
            raise
        unrouted = request.match_info.http_exception is not None
        return _page(request, refused.status, "dockd has no page at this address" if unrouted else _reason(refused))
    if isinstance(response, web.Response) and response.status >= 400 and response.content_type == "text/plain":
        return _page(request, response.status, _reason(response))
    return response


def _reason(response: web.Response) -> str:
    text = response.text or ""
    return str(json.loads(text)["reason"]) if response.content_type == "application/json" else text


def _page(request: web.Request, status: int, reason: str) -> web.Response:
    depth = request.rel_url.raw_path.count("/") - 1  # links are relative, since a proxy may add to the path
    if status == 401 and not depth:
        return request.app[PAGES].file("common/login.html", status, ASK_FOR_LOGIN)
    sentence = reason if reason.startswith("dockd") else reason[:1].upper() + reason[1:]
    title, text = _TITLES.get(status, "That did not work"), escape(sentence.strip().removesuffix(".") + ".")
    page = _PAGE.format(title=title, text=text, top="../" * depth or "./")
    return web.Response(text=page, status=status, content_type="text/html")
