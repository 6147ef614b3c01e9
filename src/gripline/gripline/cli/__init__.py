"""The `gripline` command. Each command's module is imported only when that command is called."""

from __future__ import annotations

import logging
import sys
from importlib import import_module
from typing import Any

import typer
from typer.core import TyperGroup

from gripline.analysis.folder_lock import leave_inherited_folders
from gripline.errors import GriplineError, InputError

_COMMANDS = {
    "graph": "Drive simulated laps through the ROS 2 node graph.",
    "vehicle": "Drive a real car, or another project's simulator.",
    "lap": "Drive simulated laps without ROS.",
    "practice": "Learn a track's friction and where to aim.",
    "compare": "Compare steering laws over tracks and grip levels.",
    "sweep": "Drive a grid or random draws of any parameters.",
    "track": "Read a track, describe it, and plot or convert it.",
    "plan": "Plan the speed along a track.",
    "raceline": "Find a racing line inside a track's edges.",
    "estimate": "Estimate sideslip and friction over a log.",
    "identify": "Write a vehicle file from driving data.",
    "replay": "Feed a bag's sensors to the estimator and controllers.",
    "report": "Write the report of a bag.",
    "convert": "Copy a bag into one that ros2 bag plays.",
    "reproduce": "Run published experiments.",
    "analyze": "Study how a car handles, without a track.",
}
"""Each is the function, or the group, of that name in the module of that name."""


def _new_app(**options: Any) -> typer.Typer:
    # Help is plain text: drawing it with `rich` would double the time that it takes.
    return typer.Typer(add_completion=False, rich_markup_mode=None, **options)


class _OnDemand(TyperGroup):
    def list_commands(self, ctx: Any) -> list[str]:
        return list(_COMMANDS)

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(_COMMANDS.items()))

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        # For an unknown name all are needed, to suggest the nearest.
        for name in [cmd_name] if cmd_name in _COMMANDS else _COMMANDS:
            found, holder = getattr(import_module(f"{__name__}.{name}"), name), _new_app()
            if isinstance(found, typer.Typer):
                holder.add_typer(found, name=name)
            else:
                holder.command(name)(found)
            self.commands.update(typer.main.get_group(holder).commands)
        return self.commands.get(cmd_name)


app = _new_app(cls=_OnDemand, no_args_is_help=True, pretty_exceptions_enable=False)


@app.callback()
def gripline() -> None:
    """Drive a car along a path at the limit of tyre friction."""


class _Once(logging.Filter):
    """Drops repeats: `gripline graph` eases the path to check it, and its map node does again."""

    def __init__(self) -> None:
        super().__init__()
        self._last = ""

    def filter(self, record: logging.LogRecord) -> bool:
        before, self._last = self._last, record.getMessage()
        return self._last != before


def main() -> None:
    """Run the command line. Exit status: 0 done, 1 the run failed, 2 bad input."""
    logging.basicConfig(format="warning: %(message)s", level=logging.WARNING)
    logging.getLogger("gripline.planning.line.easing").addFilter(_Once())
    leave_inherited_folders()
    try:
        app()
    except GriplineError as error:
        from gripline.cli.common import messages

        messages.print(f"error: {error}", soft_wrap=True)
        sys.exit(2 if isinstance(error, InputError) else 1)
