"""The list of commands. Each is imported when it is asked for, so that `--help` is quick."""

import importlib
import inspect
from collections.abc import Iterator, Mapping
from typing import Any

import typer
from typer.core import TyperGroup

from raingen_r.cli.file_flags import with_file_flags

# By name: the module of this package that has a function of that name, and its line in the help.
COMMANDS = {
    "demo": ("demo", "Run a whole study of three real gauges."),
    "study": ("study", "From gauge files to design tables and a report."),
    "inspect": ("inspect", "Show what is understood of rainfall files."),
    "check": ("check", "Find the faults of a record, and mend the plain ones."),
    "models": ("models", "List the generators, or the options of one."),
    "fit": ("fit", "Fit a generator to a record, and save it."),
    "fit-temperature": ("fit_temperature", "Fit temperature given the rain."),
    "fit-subdaily": ("fit_subdaily", "Fit how days' rain falls in hours or minutes."),
    "simulate": ("simulate", "Simulate synthetic records from a saved fit."),
    "split": ("split", "Split a record's days into hours or minutes."),
    "evaluate": ("evaluate", "Grade an ensemble against a record."),
    "compare": ("compare", "Fit every model that suits a record, and rank them."),
    "design": ("design", "Design rainfall and drought by return period."),
    "infill": ("infill", "Fill a record's gaps with draws."),
    "replicate": ("replicate", "Set the papers' published numbers beside ours."),
    "crosscheck": ("crosscheck", "Fit with R and with Python, and compare."),
    "export-r": ("export", "Write a fit's data, and an R script that repeats it."),
    "doctor": ("doctor", "Check the packages against the lock files."),
    "install-r-packages": ("doctor", "Install the missing R packages from your CRAN mirror."),
}


class _ImportedOnUse(Mapping[str, Any]):
    def __getitem__(self, name: str) -> Any:
        module = importlib.import_module(f"raingen_r.cli.{COMMANDS[name][0]}")
        alone = typer.Typer(add_completion=False, rich_markup_mode=None)
        command = getattr(module, name.replace("-", "_"))
        reads_a_record = {"files", "record"} & set(inspect.signature(command).parameters)
        alone.command(name)(with_file_flags(command) if reads_a_record else command)
        return typer.main.get_command(alone)

    def __iter__(self) -> Iterator[str]:
        return iter(COMMANDS)

    def __len__(self) -> int:
        return len(COMMANDS)


class Commands(TyperGroup):
    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.commands = _ImportedOnUse()  # type: ignore[assignment]

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, line) for name, (_, line) in COMMANDS.items()])
