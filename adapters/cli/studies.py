"""Commands that compare: `dockd demo`, `simulate`, `compare` and `bench`."""

import json
from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated, Any

import typer

from dockd.adapters.cli import options, report
from dockd.adapters.cli.options import DEFAULT_DATA_DIR, http_address
from dockd.adapters.cli.plans import AsJson, ProblemFile, Seconds, Seed, Workers, budget_of, prepare, say_if_compiling
from dockd.adapters.reports.tables import duration, score_table, table
from dockd.solvers.errors import BadInput
from dockd.solvers.problem import Problem

app = typer.Typer()

Solvers = Annotated[
    list[str] | None,
    typer.Option("--solver", metavar="NAME", help="A way of planning to try. Repeat it, or use commas."),
]
Seeds = Annotated[int, typer.Option(min=1, help="Repeat it this many times, each with the next seed.")]
_CHOICES = "nothing (FIFO)", "the forklift moves", "+ the outbound order", "+ the inbound order"
"""The rows of `dockd compare`."""


def _names(given: list[str] | None, default: str) -> list[str]:
    return list(dict.fromkeys(name.strip().lower() for names in given or [default] for name in names.split(",")))


@app.command()
def demo(
    slow: Annotated[bool, typer.Option("--slow", help="About ten minutes, to watch and take part in.")] = False,
    doors: Annotated[int, typer.Option(min=4, max=120, metavar="N", help="The size of the dock.")] = 12,
    seed: Seed = 0,
    http: options.Http = None,
    mqtt_port: options.MqttPort = 0,
    redis_port: options.RedisPort = 0,
) -> None:
    """See dockd work a simulated night, and compare it with a good supervisor who has no planner."""
    import asyncio
    import signal

    from dockd.adapters.logs import configure_logs
    from dockd.adapters.simulator.demo import TERMINAL, run_demo

    address = http_address(http)
    configure_logs(TERMINAL, "text", "error")
    say_if_compiling()
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts with it ignored
    signal.signal(signal.SIGTERM, lambda *_: signal.raise_signal(signal.SIGINT))
    asyncio.run(run_demo(seed, slow, address, doors, mqtt_port, redis_port))


@app.command()
def simulate(
    problem_file: Annotated[
        Path | None,
        typer.Argument(
            metavar="[PROBLEM]", help="A problem file, or a backup. Default: a made-up night with cut-offs."
        ),
    ] = None,
    dock: Annotated[
        str | None,
        typer.Option(metavar="PRESET", help="Make up a dock with lanes and labelled pallets, such as 8-listed."),
    ] = None,
    night: Annotated[
        str | None,
        typer.Option(metavar="PRESET", help="Make up a lifelike night with bills and few tractors, such as 10-listed."),
    ] = None,
    lifelike: Annotated[
        bool | None,
        typer.Option(
            "--lifelike/--exact",
            help="Trucks come early or late, at short notice; no two moves take the same time; some lists are wrong. "
            "Default: only with --night.",
        ),
    ] = None,
    solver: Solvers = None,
    what_if: Annotated[
        list[str] | None,
        typer.Option(metavar="CHANGE", help="Also try this, such as doors+2, forklifts-1 or tractors+1."),
    ] = None,
    late: Annotated[
        float, typer.Option(min=0, metavar="MINUTES", help="Trucks come up to this much early or late.")
    ] = 0,
    noise: Annotated[
        float, typer.Option(min=0, max=0.9, metavar="SHARE", help="Moves vary in time: 0.3 is up to 30% either way.")
    ] = 0,
    unannounced: Annotated[
        float,
        typer.Option(min=0, max=1, metavar="SHARE", help="Inbound trucks that come without notice: 0.2 is a fifth."),
    ] = 0,
    lookahead: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Only the next N inbound trucks are known.")
    ] = None,
    mishaps: Annotated[
        float,
        typer.Option(
            min=0, max=0.5, metavar="CHANCE", help="How often a truck, call or task goes wrong: 0.05 is 1 in 20."
        ),
    ] = 0,
    out_of_order: Annotated[
        float,
        typer.Option(
            min=0, max=1, metavar="SHARE", help="Trailers that are not loaded in the order on their manifest."
        ),
    ] = 0,
    effort: Annotated[int, typer.Option(min=0, help="Tries at a better plan after each change. 0 is quickest.")] = 3000,
    seed: Seed = 0,
    seeds: Seeds = 1,
    shift: report.Shift = None,
    since: report.Since = None,
    until: report.Until = None,
    config: options.OptionalConfig = None,
    terminal: options.Terminal = None,
    redis: options.Redis = None,
    data_dir: options.DataDir = DEFAULT_DATA_DIR,
    as_json: AsJson = False,
) -> None:
    """Simulate a shift with and without planning (auto and fifo), or try more doors, forklifts or tractors.

    With --shift, --from or --to, or given a backup, it is a night that the terminal really worked.
    """
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    from dockd.adapters.files.backup import is_backup
    from dockd.adapters.files.problem_file import load_problem
    from dockd.adapters.reports.shift import again
    from dockd.adapters.reports.shift.figures import figures
    from dockd.adapters.reports.shift.sheets import real_night
    from dockd.adapters.simulator import nights
    from dockd.adapters.simulator import shift as simulator
    from dockd.adapters.simulator.ledger import Score
    from dockd.adapters.simulator.scenario import LIFELIKE, Conditions, config_for
    from dockd.adapters.simulator.what_if import changed
    from dockd.solvers.generate.shapes import PRESETS, generate

    shape, preset = ("dock", dock) if night is None else ("night", night)
    if preset is not None and (problem_file or (dock and night) or preset not in PRESETS[shape]):
        raise BadInput(f"--{shape}: stands alone in place of a problem file, and is one of {', '.join(PRESETS[shape])}")
    usual = LIFELIKE if (night is not None if lifelike is None else lifelike) else Conditions()
    conditions = replace(
        usual,
        late_s=60 * late or usual.late_s,
        move_noise=noise,
        unannounced=unannounced,
        lookahead=lookahead,
        mishaps=mishaps,
        out_of_order=out_of_order or usual.out_of_order,
    )
    given: Problem | None
    rules: dict[str, Any] = {}
    if (shift, since, until) != (None, None, None) or (problem_file and is_backup(problem_file)):
        if preset is not None:
            raise BadInput(f"--{shape}: generates a night, so it does not go with --shift, --from or --to")
        real = report.Wanted(problem_file, config, terminal, redis, data_dir, shift, since, until).night()
        solvers, given = _names(solver, f"fifo,{real.solver}"), again.problem_of(real)
        conditions = replace(conditions, unannounced=unannounced or again.unannounced_share(real))
        rules = again.rules_of(real)
        if not as_json:
            print(real_night(figures(real, with_estimate=False), real.crew))
    else:
        solvers, given = _names(solver, "fifo,auto"), load_problem(problem_file) if problem_file else None
    runs = []
    for number in range(seed, seed + seeds):
        problem = given or (generate(shape, number, **PRESETS[shape][preset]) if preset else nights.night(number))
        runs += [(name, name, problem, number) for name in solvers]
        runs += [(f"{solvers[-1]}, {ask}", solvers[-1], changed(problem, ask), number) for ask in what_if or ()]
    for _, name, problem, _ in runs:
        config_for(problem, solver=name)
    say_if_compiling()
    scores: dict[str, list[Score]] = {}
    stderr = Console(stderr=True)
    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    with Progress(*columns, console=stderr, disable=not stderr.is_terminal) as progress:
        bar, before = progress.add_task("Moving pallets", total=sum(run[2].total for run in runs)), 0

        def show(unloaded: int) -> None:
            progress.update(bar, completed=before + unloaded)

        for label, name, problem, number in runs:
            score = simulator.simulate(problem, conditions, number, effort=effort, progress=show, solver=name, **rules)
            scores.setdefault(label, []).append(score)
            show(problem.total)
            before += problem.total
    if as_json:
        print(json.dumps({label: [asdict(score) for score in column] for label, column in scores.items()}))
    else:
        Console().print(score_table(scores))


@app.command()
def compare(
    problem_file: ProblemFile, budget: Seconds = 1.0, seed: Seed = 0, workers: Workers = None, as_json: AsJson = False
) -> None:
    """Show what you gain by letting dockd choose the order in which trucks dock.

    The night is planned four times. The first plan is that of a dock with no planner (FIFO).

    Then dockd chooses the forklift moves, then the outbound order as well, and then the inbound order too.
    """
    from rich.console import Console

    from dockd.adapters.files.problem_file import load_problem
    from dockd.solvers.freedoms import compare_freedoms

    problem = load_problem(problem_file)
    prepare("auto")
    plans = compare_freedoms(problem, budget_of(budget, workers), seed)
    if as_json:
        figures = ("direct", "total", "moves", "shift_s")
        print(json.dumps({name: {key: getattr(plan, key) for key in figures} for name, plan in plans.items()}))
        return
    fifo, timed = plans["FIFO"], problem.clock is not None
    rows = [
        [chosen, f"{plan.rate:.1%}", f"{100 * (plan.rate - fifo.rate):+.1f}", str(plan.moves)]
        + [duration(plan.shift_s or 0)] * timed
        for chosen, plan in zip(_CHOICES, plans.values(), strict=True)
    ]
    Console().print(table(["dockd chooses", "Direct rate", "Points gained", "Moves"] + ["Shift"] * timed, rows))


@app.command()
def bench(
    folder: Annotated[Path, typer.Argument(help="Problem files, with best known results in a reference.csv.")],
    solver: Solvers = None,
    budget: Seconds = 1.0,
    seed: Seed = 0,
    seeds: Seeds = 1,
    workers: Workers = None,
    as_json: AsJson = False,
) -> None:
    """Compare ways of planning on a folder of problem files (default: fifo, satellite, vns and auto)."""
    from rich.console import Console
    from rich.progress import track

    from dockd.adapters.reports.bench import problem_files, run_all, summary

    files, solvers = problem_files(folder), _names(solver, "fifo,satellite,vns,auto")
    prepare(*solvers)
    stderr = Console(stderr=True)
    running = run_all(files, solvers, budget_of(budget, workers), range(seed, seed + seeds))
    total = len(files) * len(solvers) * seeds
    # Redrawn between runs only, so that the bar takes nothing from a search.
    runs = list(track(running, "Solving", total, auto_refresh=False, console=stderr, disable=not stderr.is_terminal))
    if as_json:
        print(json.dumps([run._asdict() for run in runs]))
        return
    heads = ["Solver", "Solved", "Direct rate", "Gap, points", "Proved", "Mean s", "Longest s"]
    Console().print(table(heads, summary(runs)))
    for name, failure in {run.solver: run.failure for run in reversed(runs) if run.failure}.items():
        print(f"{name}: {failure}")
