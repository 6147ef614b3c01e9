"""From a bag and a user's options to the checked parameters of the nodes that replay it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gripline.analysis.run_folder import BAG
from gripline.cli.scenario import take_section
from gripline.control.registry import is_racing
from gripline.errors import InputError
from gripline_bringup.graph import NodeSpec
from gripline_bringup.player import PlayerSettings, recorded_parameters
from gripline_bringup.setup_vehicle import VehicleSetup, check_car

_REPLAYING = {"use_sim_time": True, "gate.auto_engage": True, "display.tf": "full"}


@dataclass(frozen=True)
class ReplaySetup:
    """The car that was recorded, and how its bag is played."""

    car: VehicleSetup
    player: PlayerSettings

    def beside_bag(self, out: str) -> str:
        """`out`, unless a run that is written there would move aside the bag that is to play."""
        bag, folder = Path(self.player.bag), Path(out).expanduser().resolve()
        if bag == folder or bag.is_relative_to(folder / BAG):
            raise InputError("holds the bag that is to be played; choose another", out, "out")
        return out

    def write(self, scratch: Path, run_folder: Path | None, nodes: Sequence[NodeSpec]) -> Path:
        """Write one ROS parameter file for all `nodes` into `scratch`, and return its path."""
        more = {"player": self.player.model_dump(), "graph.nodes": [node.name for node in nodes]}
        return self.car.write(scratch, run_folder, more)


def set_up_replay(
    bag: Path | None, options: Mapping[str, Any], changes: Mapping[str, Any], scratch: Path
) -> ReplaySetup:
    """Check all, before any node starts. `changes` win over `options`, those over the bag."""
    if bag is None:
        raise InputError("is required: name a run folder or a bag", place="bag")
    changes = dict(changes)
    playing = {**take_section(changes, "player"), "bag": str(bag.expanduser().resolve())}
    player = PlayerSettings.parse(playing, prefix="player")
    recorded = recorded_parameters(bag, scratch)
    if options.get("controller") not in (None, recorded.get("controller")):
        take_section(recorded, "steering")  # those gains are another controller's
    if is_racing(options.get("controller") or recorded.get("controller", "")):
        take_section(recorded, "longitudinal")  # it has no speed law
    return ReplaySetup(check_car({bag: {**recorded, **_REPLAYING}}, options, changes), player)
