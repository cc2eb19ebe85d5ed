"""The report as a page with charts, for the screen and for paper. It runs nothing."""

from collections.abc import Sequence
from html import escape
from math import ceil

from dockd.adapters.reports.shift import sheets
from dockd.adapters.reports.shift.figures import Figures

STYLE = """
body { font: 14px/1.4 system-ui, sans-serif; color: #111; background: #fff; max-width: 62em; margin: 1.5em auto;
  padding: 0 1em; }
h1 { font-size: 1.4em; } h2 { font-size: 1.1em; margin: 1.4em 0 .4em; break-after: avoid; }
p { margin: .4em 0; } nav a { margin-right: 1em; white-space: nowrap; }
dl { display: grid; grid-template-columns: repeat(auto-fill, minmax(11.5em, 1fr)); gap: .5em; }
dl div { border: 1px solid #bbb; border-radius: 4px; padding: .4em .7em; }
dt { color: #444; } dd { margin: 0; font-size: 1.35em; font-weight: 600; }
.pair { display: grid; grid-template-columns: repeat(auto-fit, minmax(28em, 1fr)); gap: 0 2em; }
.pair th, .pair td { white-space: nowrap; padding-inline: .35em; }
.pair section, tr, pre { break-inside: avoid; }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums; }
th, td { text-align: right; padding: .12em .5em; border-bottom: 1px solid #ddd; overflow-wrap: anywhere;
  vertical-align: top; }
th:first-child, td:first-child { text-align: left; padding-left: 0; }
.words { text-align: left; padding-left: 1.5em; max-width: 22em; overflow-wrap: break-word; }
pre { background: #f2f2f2; padding: .6em; } svg { width: 100%; font-size: 11px; }
.dark { fill: #1d4f91; } .light { fill: #b9d0ee; } line { stroke: #ccc; }
@page { margin: 14mm; }
@media print { body { font-size: 11px; margin: 0; } nav { display: none; } .pair { grid-template-columns: 1fr 1fr; } }
"""
WIDTH, HEIGHT, LEFT, TOP = 440, 130, 40, 8
_IN_WORDS = "Why", "Note", "Bills or pallets"


def as_page(report: Figures, *, served: bool = False) -> str:
    """A served page links to its style, since the server allows none inline, and to the other shifts."""
    title = escape(sheets.heading(report))
    tiles = "".join(f"<div><dt>{name}</dt><dd>{value}</dd></div>" for name, value in sheets.headlines(report))
    findings = list(map(_section, sheets.findings(report)))
    side_by_side = 2 if report["worth"] else 1
    body = [
        f"<h1>{title}</h1>",
        _links(report) if served else "",
        *(f"<p>{escape(note)}</p>" for note in report["notes"]),
        f"<dl>{tiles}</dl>",
        f'<div class="pair">{"".join(findings[:side_by_side])}</div><div class="pair">{_charts(report)}</div>',
        *findings[side_by_side:],
        *map(_section, (*sheets.details(report), sheets.trucks(report))),
    ]
    return _page(title, body, served=served)


def _page(title: str, body: Sequence[str], *, served: bool) -> str:
    policy = """<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">"""
    links = '<link rel="icon" href="static/common/icon.svg">\n<link rel="stylesheet" href="report.css">'
    style = links if served else f"{policy}\n<style>{STYLE}</style>"
    return (
        '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        f'<meta name="viewport" content="width=device-width, initial-scale=1">\n<title>{title}</title>\n{style}\n'
        "</head>\n<body>\n" + "\n".join(body) + "\n</body>\n</html>\n"
    )


def _links(report: Figures) -> str:
    shifts = enumerate(report["shifts"][:30])
    links = " ".join(f'<a href="report?shift={back}">{sheets.day_and_time(one["start"])}</a>' for back, one in shifts)
    return f'<nav><a href="./">Dock board</a> Shifts: {links}</nav>'


def _section(sheet: sheets.Section) -> str:
    kinds = [' class="words"' * (head in _IN_WORDS) for head in sheet.heads]
    heads = "".join(f'<th scope="col"{kind}>{head}</th>' for kind, head in zip(kinds, sheet.heads, strict=True))
    cells = (
        "".join(f"<td{kind}>{escape(cell)}</td>" for kind, cell in zip(kinds, row, strict=True)) for row in sheet.rows
    )
    rows = "".join(f"<tr>{row}</tr>\n" for row in cells)
    table = f"<table><thead><tr>{heads}</tr></thead><tbody>\n{rows}</tbody></table>" if rows else ""
    remarks = "".join(f"<p>{escape(remark)}</p>" for remark in sheet.remarks)
    return f"<section><h2>{sheet.title}</h2>{table}{remarks}{sheet.lines and f'<pre>{sheet.lines}</pre>'}</section>"


def _charts(report: Figures) -> str:
    hours = [(sheets.clock(hour["start"]), hour) for hour in report["hours"]]
    crew = [(row["forklift"], row["labour_s"] / 3600, row["idle_s"] / 3600) for row in report["forklifts"]]
    unloaded = [(name, hour["direct"], hour["unloaded"] - hour["direct"]) for name, hour in hours]
    return (
        _bars("Pallets unloaded each hour", "Dark: moved directly. Light: staged.", unloaded)
        + _bars(
            "Pallets on the floor", "The most in each hour.", [(name, hour["floor_peak"], 0) for name, hour in hours]
        )
        + _bars("Each forklift's hours", "Dark: labour. Light: idle.", crew)
        + _bars(
            "Door use",
            "Per cent of the time with a truck.",
            [(row["door"], 100 * (row["use"] or 0), 0) for row in report["doors"]],
        )
    )


def _bars(title: str, key: str, bars: Sequence[tuple[str, float, float]]) -> str:
    if not bars:
        return ""
    most = max(dark + light for _, dark, light in bars)
    step = next(size * 10**power for power in range(12) for size in (1, 2, 5, 25) if 5 * size * 10**power >= most)
    top, pitch = step * max(1, ceil(most / step)), (WIDTH - LEFT) / len(bars)
    marks = []
    for level in range(0, top + 1, step):
        y = TOP + HEIGHT * (1 - level / top)
        marks.append(f'<line x1="{LEFT}" x2="{WIDTH}" y1="{y:.1f}" y2="{y:.1f}"/>')
        marks.append(f'<text x="{LEFT - 4}" y="{y + 4:.1f}" text-anchor="end">{level:,}</text>')
    every = ceil((8 + 7 * min(10, max(len(name) for name, _, _ in bars))) / pitch)
    for number, (name, dark, light) in enumerate(bars):
        x = LEFT + number * pitch
        for shade, size, reaches in ("dark", dark, dark), ("light", light, dark + light):
            box = f'x="{x + pitch / 10:.1f}" y="{TOP + HEIGHT * (1 - reaches / top):.1f}" width="{0.8 * pitch:.1f}"'
            tip = f"<title>{escape(name)}: {round(size, 1):g}</title>"
            marks.append(f'<rect class="{shade}" {box} height="{HEIGHT * size / top:.1f}">{tip}</rect>')
        if number % every == 0:
            marks.append(
                f'<text x="{x + pitch / 2:.1f}" y="{TOP + HEIGHT + 14}" text-anchor="middle">{escape(name[:10])}</text>'
            )
    frame = f'viewBox="0 0 {WIDTH + 16} {TOP + HEIGHT + 20}" role="img" aria-label="{escape(title)}"'
    return f"<section><h2>{title}</h2><p>{key}</p><svg {frame}>{''.join(marks)}</svg></section>"
