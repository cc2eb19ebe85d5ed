"""`dockd crew`."""

import json
from typing import TYPE_CHECKING, Any

import typer

from dockd.adapters.cli.plans import AsJson, ProblemFile, Seed, say_if_compiling
from dockd.adapters.files.times import after, format_time
from dockd.adapters.reports.tables import duration, table
from dockd.solvers.errors import BadInput
from dockd.solvers.problem import Problem

if TYPE_CHECKING:
    from dockd.solvers.crew import Advice, Option

app = typer.Typer()
MOST_DANGERS = 10


@app.command()
def crew(problem_file: ProblemFile, seed: Seed = 0, as_json: AsJson = False) -> None:
    """Say how many drivers a night needs, and what a driver or a tractor more or less would do."""
    from rich.console import Console
    from rich.progress import Progress

    from dockd.adapters.files.problem_file import load_problem

    problem = load_problem(problem_file)
    from dockd.solvers.clocked.dispatcher.shift import work_kernel
    from dockd.solvers.crew import advise
    from dockd.solvers.kernel import has_cached

    if not has_cached(work_kernel):
        say_if_compiling()
    stderr = Console(stderr=True)
    with Progress(console=stderr, disable=not stderr.is_terminal, transient=True) as progress:
        bar = progress.add_task("Playing nights", total=1)
        try:
            advice = advise(problem, seed, lambda share: progress.update(bar, completed=share))
        except BadInput as error:
            raise BadInput(f"{problem_file}: {error}") from None
    if as_json:
        print(json.dumps(_as_json(problem, advice), indent=2))
    else:
        _print(problem, advice)


def _as_json(problem: Problem, advice: "Advice") -> dict[str, Any]:
    def figures(option: "Option") -> dict[str, Any]:
        return {
            "forklifts": option.forklifts,
            "tractors": option.tractors,
            "missed_units": round(option.missed_units, 1),
            "most_missed_units": option.most_missed_units,
            "end": problem.start and format_time(problem.start, round(option.end)),
            "end_s": round(option.end),
            "in_danger": [
                {"truck": one.truck, "missed_units": round(one.missed_units, 1), "chance": round(one.chance, 2)}
                for one in option.in_danger
            ],
        }

    return {
        "forklifts": advice.forklifts,
        "total": advice.units,
        "nights": advice.nights,
        "options": list(map(figures, advice.options)),
        "other_tractors": list(map(figures, advice.other_tractors)),
        "large": figures(advice.large),
    }


def _print(problem: Problem, advice: "Advice") -> None:
    from rich.console import Console

    def clock(seconds: float) -> str:
        return f"{after(problem.start, seconds):%H:%M}" if problem.start else duration(seconds)

    console = Console(markup=False, emoji=False, highlight=False)
    if advice.has_cut_offs:
        console.print(f"This night needs {_counted(advice.forklifts, 'driver')} for its {advice.units:,} pallets.")
    else:
        console.print("No truck has a cut-off, so any crew will do. Choose by the time at which it ends.")
    if unsaved := round(advice.large.missed_units):
        console.print(f"About {_counted(unsaved, 'pallet')} would be missed however many drivers there were.")
    options = {(one.forklifts, one.tractors): one for one in (*advice.options, *advice.other_tractors)}
    fleets = sorted({tractors for _, tractors in options}, key=lambda tractors: tractors or 0)
    heads = [f"{_counted(tractors, 'tractor')}:\n" if tractors else "" for tractors in fleets]
    rows = []
    for forklifts in (option.forklifts for option in advice.options):
        row = [options[forklifts, tractors] for tractors in fleets]
        name = f"{forklifts} (advised)" if forklifts == advice.forklifts and advice.has_cut_offs else str(forklifts)
        rows.append([name, *(cell for one in row for cell in (f"{one.missed_units:,.0f}", clock(one.end)))])
    console.print(table(["Drivers", *(cell for head in heads for cell in (f"{head}missed", "ends"))], rows))
    console.print(f"Each figure is the mean of {advice.nights} nights with uneven moves and early and late trucks.")
    trucks = {truck.id: truck for truck in problem.outbound}
    for option in advice.options:
        if option.in_danger and option.forklifts in (advice.forklifts, advice.present if problem.timing else None):
            rows = [
                [
                    trucks[name].trailer or name,
                    ", ".join(trucks[name].serves),
                    clock(trucks[name].depart_by_s or 0),
                    f"{units:,.1f}",
                    f"{chance:.0%}",
                ]
                for name, units, chance in option.in_danger[:MOST_DANGERS]
            ]
            count = (
                f"the worst {len(rows)} of {len(option.in_danger)}" if option.in_danger[MOST_DANGERS:] else len(rows)
            )
            console.print(f"\nCut-offs in danger with {_counted(option.forklifts, 'driver')}: {count}")
            console.print(table(["Trailer", "For", "Cut-off", "Pallets missed", "Nights"], rows))


def _counted(number: int, thing: str) -> str:
    return f"{number} {thing}{'s' * (number != 1)}"
