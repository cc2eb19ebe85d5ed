"""What it would do to say that no more inbound trucks are coming."""

from dataclasses import replace

from dockd.adapters.http.board import Body, truck_body
from dockd.daemon.planning.engine import Engine
from dockd.solvers.clocked.dispatcher.decisions import Release, decide


def if_closed(engine: Engine) -> Body:
    """The dispatcher itself is asked, on a copy, so this cannot disagree with what then happens."""
    job, trucks = engine.forecast_job(), engine.terminal.trucks

    def leaving(open_ended: bool) -> list[str]:
        snapshot = replace(job.snapshot, tally=job.snapshot.tally._replace(open_ended=open_ended, paused=False))
        return [decision.truck for decision in decide(snapshot, job.policy) if isinstance(decision, Release)]

    anyway = leaving(open_ended=True)
    return {"leaving": [truck_body(trucks[id_]) for id_ in leaving(open_ended=False) if id_ not in anyway]}
