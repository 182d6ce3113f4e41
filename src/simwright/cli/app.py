"""The commands and their flags. The work is imported only when a command runs, so that help is quick."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from simwright.cli.flags import (
    Choose,
    Cluster,
    Csv,
    DecimalComma,
    Encoding,
    Episodes,
    Granules,
    InFrame,
    Json,
    Model,
    Policy,
    Report,
    Resolution,
    Score,
    Seed,
    Sheet,
    TimeLimit,
    Until,
    Warmup,
    Workers,
)
from simwright.cli.output import reporting
from simwright.kernel.node import is_compiled
from simwright.version import VERSION

app = typer.Typer(
    help="Design systems by simulation. Start with: simwright examples",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _version(asked: bool) -> None:
    if asked:
        print(f"simwright {VERSION} ({'compiled' if is_compiled() else 'uncompiled'} kernel)")
        raise typer.Exit


@app.callback()
def common(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version and the kernel.")
    ] = False,
) -> None:
    pass


@app.command()
def search(
    model: Model,
    budget: Annotated[int | None, typer.Option(help="The most simulations to spend.")] = None,
    seed: Seed = 0,
    strategy: Annotated[str | None, typer.Option(help="auto, aca, model-base, evolution or random.")] = None,
    until: Until = None,
    warmup: Warmup = None,
    resolution: Resolution = None,
    target: Annotated[float | None, typer.Option(help="Stop at a design that scores this well.")] = None,
    minimize: Annotated[bool | None, typer.Option("--minimize/--maximize", help="Which way is better.")] = None,
    exact: Annotated[bool | None, typer.Option("--exact/--no-exact", help="Expand each design.")] = None,
    granules: Granules = None,
    score: Score = None,
    bias_start: Annotated[int | None, typer.Option(help="The trial from which aca and model-base learn.")] = None,
    level: Annotated[int | None, typer.Option(help="The level at which they reuse whole components.")] = None,
    store: Annotated[Path | None, typer.Option(help="A model base (SQLite file) to keep every run in.")] = None,
    frame: Annotated[str | None, typer.Option(help="The name of the experimental frame in the store.")] = None,
    reuse: Annotated[bool | None, typer.Option("--reuse/--no-reuse", help="Learn from the store's other runs.")] = None,
    workers: Workers = 1,
    cluster: Cluster = None,
    time_limit: TimeLimit = None,
    episodes: Episodes = None,
    evaluations: Annotated[int | None, typer.Option(help="The runs that judge each trained design.")] = None,
    batch: Annotated[int | None, typer.Option(help="How many designs to propose at a time.")] = None,
    activity: Annotated[str | None, typer.Option(help="Its measure: transitions, busy, used or none.")] = None,
    center: Annotated[bool | None, typer.Option("--center/--no-center", help="Credit from the mean score.")] = None,
    share_credit: Annotated[bool, typer.Option("--share-credit", help="Pool credit over slots of one kind.")] = False,
    report: Report = None,
    csv: Csv = None,
    json: Json = False,
) -> None:
    """Find the best design of a family. Flags override the settings in the model's file."""
    from simwright.cli.searching import run_search

    flags = {
        "until": until,
        "warmup": warmup,
        "resolution": resolution,
        "seed": seed,
        "budget": budget,
        "strategy": strategy,
        "target": target,
        "minimize": minimize,
        "bias_start": bias_start,
        "level": level,
        "frame": frame,
        "exact": exact,
        "granules": granules,
        "store": store,
        "reuse": reuse,
        "workers": workers,
        "cluster": cluster,
        "time_limit": time_limit,
        "episodes": episodes,
        "evaluations": evaluations,
        "batch": batch,
        "activity": activity,
        "center": center,
        "share_credit": share_credit,
        **dict.fromkeys(["maximize", "require", "frames"]),  # only a file can set these
    }
    with reporting(json, report, csv, [model, store]) as out:
        run_search(out, model, score or "score", flags)


@app.command()
def simulate(
    model: Model,
    until: Until = None,
    warmup: Warmup = None,
    resolution: Resolution = None,
    seed: Seed = 0,
    choose: Choose = None,
    frame: InFrame = None,
    score: Score = None,
    policy: Policy = None,
    runs: Annotated[int, typer.Option(help="Replicate, and give each statistic a 95% interval.")] = 1,
    trace: Annotated[
        Path | None, typer.Option(help="Write every event to this file: text, or CSV by its name.")
    ] = None,
    workers: Workers = 1,
    cluster: Cluster = None,
    time_limit: TimeLimit = None,
    report: Report = None,
    csv: Csv = None,
    json: Json = False,
) -> None:
    """Run one model, or one design of a family, and show its activity and statistics."""
    from simwright.cli.choosing import RunRequest
    from simwright.cli.simulating import run_simulation
    from simwright.workers.settings import WorkerSettings

    flags = {"until": until, "warmup": warmup, "resolution": resolution, "seed": seed}
    with reporting(json, report, csv, [model, policy], trace) as out:
        choice = RunRequest(choose or [], frame, score, policy)
        run_simulation(out, model, choice, runs, trace, WorkerSettings(workers, cluster, time_limit), flags)


@app.command()
def expand(
    model: Model,
    until: Until = None,
    resolution: Resolution = None,
    outcome: Annotated[str | None, typer.Option(help="The file's function of a run; outcome, or else score.")] = None,
    choose: Choose = None,
    frame: InFrame = None,
    policy: Policy = None,
    fractions: Annotated[bool, typer.Option("--fractions", help="Compute in exact fractions.")] = False,
    granules: Granules = None,
    tolerance: Annotated[float | None, typer.Option(help="The probability that may be left unresolved.")] = None,
    max_states: Annotated[int | None, typer.Option(help="The most states to meet.")] = None,
    method: Annotated[str | None, typer.Option(help="merge, or for comparison tree or paths.")] = None,
    report: Report = None,
    csv: Csv = None,
    json: Json = False,
) -> None:
    """Compute the distribution of a model's outcome, with no sampling error."""
    from simwright.cli.choosing import RunRequest
    from simwright.cli.expanding import run_expansion

    flags = {
        "until": until,
        "resolution": resolution,
        "fractions": fractions,
        "granules": granules,
        "tolerance": tolerance,
        "max_states": max_states,
        "method": method,
    }
    with reporting(json, report, csv, [model, policy]) as out:
        run_expansion(out, model, RunRequest(choose or [], frame, outcome, policy), flags)


@app.command()
def train(
    model: Model,
    episodes: Episodes = None,
    until: Until = None,
    warmup: Warmup = None,
    resolution: Resolution = None,
    seed: Seed = 0,
    choose: Choose = None,
    frame: InFrame = None,
    score: Score = None,
    evaluations: Annotated[int | None, typer.Option(help="The fresh runs that judge what was learnt.")] = None,
    save: Annotated[Path | None, typer.Option(help="Write the policies to this JSON file.")] = None,
    report: Report = None,
    csv: Csv = None,
    json: Json = False,
) -> None:
    """Train the agents of a model, and judge what they have learnt on fresh seeds."""
    from simwright.cli.choosing import RunRequest
    from simwright.cli.training import run_training

    flags = {"episodes": episodes, "evaluations": evaluations, "until": until, "resolution": resolution, "seed": seed}
    with reporting(json, report, csv, [model], save) as out:
        run_training(out, model, RunRequest(choose or [], frame, score), save, {**flags, "warmup": warmup})


@app.command()
def designs(
    model: Model,
    first: Annotated[int, typer.Option("--list", metavar="N", help="List the first N allowed designs.")] = 0,
    sample: Annotated[int, typer.Option(metavar="N", help="List N allowed designs, drawn at random.")] = 0,
    seed: Seed = 0,
    report: Report = None,
    csv: Csv = None,
    json: Json = False,
) -> None:
    """Show a family as a tree, and count its designs."""
    from simwright.cli.designs import show_designs

    with reporting(json, report, csv, [model]) as out:
        show_designs(out, model, first, sample, seed)


@app.command()
def schedule(
    tasks: Annotated[str, typer.Argument(help="A task table: CSV or xlsx.", show_default=False)],
    deadline: Annotated[str | None, typer.Option(metavar="TIME", help="From the start, such as 40 or 8w.")] = None,
    shape: Annotated[str, typer.Option(help="Of three estimates: pert, triangular, uniform or three-point.")] = "pert",
    method: Annotated[str, typer.Option(help="auto, exact or sampled.")] = "auto",
    step: Annotated[str | None, typer.Option(metavar="TIME", help="The grid of the exact method.")] = None,
    max_states: Annotated[int, typer.Option(help="The most states for the exact method.")] = 500_000,
    samples: Annotated[int, typer.Option(help="How many samples to take where that is too few.")] = 20_000,
    seed: Seed = 0,
    unit: Annotated[str | None, typer.Option(help="Of results and bare numbers: the header's, or days.")] = None,
    hours_per_day: Annotated[float, typer.Option(help="Working hours in a day.")] = 8,
    days_per_week: Annotated[float, typer.Option(help="Working days in a week.")] = 5,
    days_per_month: Annotated[float, typer.Option(help="Working days in a month.")] = 20,
    column: Annotated[
        list[str] | None, typer.Option(metavar="ROLE=TITLE", help="Say what a column holds. Repeat it for more.")
    ] = None,
    decimal_comma: DecimalComma = None,
    percent: Annotated[
        bool | None, typer.Option("--percent/--no-percent", help="Whether bare chances are percentages.")
    ] = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    report: Report = None,
    csv: Csv = None,
    json: Json = False,
) -> None:
    """Find when a network of tasks finishes, and how often each task is critical."""
    from simwright.cli.scheduling import run_schedule

    flags = {
        "deadline": deadline,
        "shape": shape,
        "method": method,
        "step": step,
        "max_states": max_states,
        "samples": samples,
        "seed": seed,
        "unit": unit,
        "hours_per_day": hours_per_day,
        "days_per_week": days_per_week,
        "days_per_month": days_per_month,
        "decimal_comma": decimal_comma,
        "percent": percent,
        "sheet": sheet,
        "encoding": encoding,
    }
    with reporting(json, report, csv, [tasks]) as out:
        run_schedule(out, tasks, column or [], flags)


@app.command()
def reproduce(
    name: Annotated[str, typer.Argument(help="The paper: aca, opem, pursuit or tree.", show_default=False)],
    seed: Seed = 0,
    seeds: Annotated[int | None, typer.Option(help="How many times to repeat the experiment.")] = None,
    workers: Annotated[int | None, typer.Option(help="The local processes to run on; one for each core.")] = None,
    cluster: Cluster = None,
    report: Report = None,
    csv: Csv = None,
    json: Json = False,
) -> None:
    """Repeat a paper's experiments, and show the published values beside ours."""
    from simwright.cli.reproducing import run_reproduction
    from simwright.workers.settings import WorkerSettings, cores

    with reporting(json, report, csv) as out:
        usual = cores() if cluster is None else 1
        run_reproduction(out, name, seed, seeds, WorkerSettings(usual if workers is None else workers, cluster))


@app.command()
def report(
    store: Annotated[Path, typer.Argument(help="A model base, as `search --store` writes it.", show_default=False)],
    search: Annotated[int | None, typer.Option(metavar="N", help="The search to report on; the latest.")] = None,
    report: Report = None,
    csv: Csv = None,
    json: Json = False,
) -> None:
    """List the searches in a model base, and write the page of one beside it. A search may be under way."""
    from simwright.cli.stores import show_store

    with reporting(json, report, csv, [store]) as out:
        show_store(out, store, search)


@app.command()
def examples(
    name: Annotated[str | None, typer.Argument(help="An example to copy out.", show_default=False)] = None,
    to: Annotated[Path | None, typer.Argument(help="The new file, or a folder for it. By default, here.")] = None,
    json: Json = False,
) -> None:
    """List the shipped examples, or copy one out to start from."""
    from simwright.cli.gallery import copy_example, list_examples

    with reporting(json) as out:
        if name is None:
            list_examples(out)
        else:
            copy_example(out, name, to or Path())


from simwright.cli.crediting import credit  # noqa: E402

app.command()(credit)
