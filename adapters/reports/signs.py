"""Door and lane signs to print, one to a page, each with a barcode that finishes a task there."""

import re
from collections.abc import Sequence
from html import escape

from barcode.codex import Code128

from dockd.adapters.reports.printable import page
from dockd.daemon.terminal.config import TerminalConfig
from dockd.daemon.terminal.labels import sign_text

QUIET = 12
"""Blank modules on each side. Code 128 asks for ten."""
MODULE_MM = 2.0
"""The widest that a narrow bar gets. A sign for a long name has narrower ones."""
WIDTH_MM = 250
_STYLE = f"""
@page {{ size: landscape; margin: 10mm; }}
section {{ width: {WIDTH_MM}mm; margin: 0 auto; text-align: center; break-after: page; break-inside: avoid; }}
section:last-child {{ break-after: auto; }}
p {{ font-size: 12mm; margin: 0; white-space: nowrap; overflow: hidden; text-overflow: ellipsis; }}
h1 {{ line-height: 1.1; margin: 0 0 4mm; overflow-wrap: anywhere; }}
svg {{ height: 55mm; }}
@media screen {{ section {{ border-bottom: 1px dashed #888; padding: 10mm 0; }} }}
"""


class _Code128(Code128):  # type: ignore[misc]
    def _try_to_optimize(self, encoded: list[int]) -> list[int]:
        """The library takes a leading 99 for a change of character set, and drops it."""
        shortened: list[int] = encoded if self.code.startswith("99") else super()._try_to_optimize(encoded)
        return shortened


def signs_html(config: TerminalConfig, only: Sequence[str] = ()) -> str:
    places = [(door.id, f"Door for {', '.join(door.destinations)}".removesuffix(" for ")) for door in config.doors]
    places += [(lane.id, "Lane") for lane in config.lanes]
    signs = [_sign(id_, caption) for id_, caption in places if not only or id_ in only]
    return page(f"Signs for {config.terminal}", _STYLE, "\n".join(signs))


def _sign(id_: str, caption: str) -> str:
    size_mm = max(12, min(90, WIDTH_MM // len(id_)))
    return (
        f'<section><p>{escape(caption)}</p><h1 style="font-size: {size_mm}mm">{escape(id_)}</h1>{_bars(id_)}</section>'
    )


def _bars(id_: str) -> str:
    [modules] = _Code128(sign_text(id_)).build()
    width = len(modules) + 2 * QUIET
    path = "".join(f"M{QUIET + bar.start()} 0h{len(bar[0])}v1h-{len(bar[0])}z" for bar in re.finditer("1+", modules))
    return (
        f'<svg width="{min(WIDTH_MM, width * MODULE_MM):g}mm" viewBox="0 0 {width} 1" preserveAspectRatio="none" '
        f'role="img" aria-label="Barcode of {escape(id_)}"><path d="{path}"/></svg>'
    )
