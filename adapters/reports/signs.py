"""Door and lane signs to print, one to a page, each with a barcode that finishes a task there, and the
driver's card, whose barcodes stand for the handheld's buttons."""

import re
from collections.abc import Sequence
from html import escape

from barcode.codex import Code128

from dockd.adapters.reports.printable import page
from dockd.daemon.terminal.config import TerminalConfig
from dockd.daemon.terminal.labels import COMMAND, sign_text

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
CARD_MODULE_MM, CARD_WIDTH_MM = 0.33, 90
_CARD_STYLE = f"""
@page {{ margin: 10mm; }}
main {{ display: grid; grid-template-columns: repeat(2, {CARD_WIDTH_MM}mm); gap: 6mm 8mm; justify-content: center; }}
h1 {{ font-size: 7mm; text-align: center; }}
section {{ text-align: center; break-inside: avoid; }}
h2 {{ font-size: 5.5mm; margin: 0 0 1mm; overflow-wrap: anywhere; }}
svg {{ height: 13mm; }}
"""
COMMANDS = {
    "YES": "Yes",
    "NO": "No, or back",
    "EMPTY": "Trailer is empty",
    "FULL": "Trailer is full",
    "MISSING": "Pallet is not there",
    "HOLD-DAMAGED": "Hold: damaged",
    "HOLD-LEAKING": "Hold: leaking",
    "HOLD-NO-PAPERS": "Hold: no papers",
    "HOLD-WRONG-LABEL": "Hold: wrong label",
    "DONE": "Done",
    "UNDO": "Undo my last task",
    "ANY-DOOR": "Stop stripping a door",
    "BREAK": "Break",
}
"""What each does is in the page's commands.js."""


class _Code128(Code128):  # type: ignore[misc]
    def _try_to_optimize(self, encoded: list[int]) -> list[int]:
        """The library takes a leading 99 for a change of character set, and drops it."""
        shortened: list[int] = encoded if self.code.startswith("99") else super()._try_to_optimize(encoded)
        return shortened


def signs_html(config: TerminalConfig, only: Sequence[str] = ()) -> str:
    places = [(door.id, f"Door for {', '.join(door.destinations)}".removesuffix(" for ")) for door in config.doors]
    places += [(lane.id, "Hold lane: do not load" if lane.holds else "Lane") for lane in config.lanes]
    signs = [_sign(id_, caption) for id_, caption in places if not only or id_ in only]
    return page(f"Signs for {config.terminal}", _STYLE, "\n".join(signs))


def card_html(config: TerminalConfig, destinations: Sequence[str] = ()) -> str:
    """With a barcode for each of these destinations, and for those that the terminal file names."""
    named = {*destinations, *config.routes, *(name for door in config.doors for name in door.destinations)}
    commands = COMMANDS | {f"TO-{name}": f"Goes to {name}" for name in sorted(named)}
    codes = [
        f"<section><h2>{escape(caption)}</h2>{_bars(COMMAND + word, CARD_MODULE_MM, CARD_WIDTH_MM)}</section>"
        for word, caption in commands.items()
    ]
    title = f"Driver's card for {config.terminal}"
    return page(title, _CARD_STYLE, "\n".join([f"<h1>{escape(title)}</h1><main>", *codes, "</main>"]))


def _sign(id_: str, caption: str) -> str:
    size_mm = max(12, min(90, WIDTH_MM // len(id_)))
    return (
        f'<section><p>{escape(caption)}</p><h1 style="font-size: {size_mm}mm">{escape(id_)}</h1>{_bars(id_)}</section>'
    )


def _bars(id_: str, module_mm: float = MODULE_MM, most_mm: float = WIDTH_MM) -> str:
    [modules] = _Code128(sign_text(id_)).build()
    width = len(modules) + 2 * QUIET
    path = "".join(f"M{QUIET + bar.start()} 0h{len(bar[0])}v1h-{len(bar[0])}z" for bar in re.finditer("1+", modules))
    return (
        f'<svg width="{min(most_mm, width * module_mm):g}mm" viewBox="0 0 {width} 1" preserveAspectRatio="none" '
        f'role="img" aria-label="Barcode of {escape(id_)}"><path d="{path}"/></svg>'
    )
