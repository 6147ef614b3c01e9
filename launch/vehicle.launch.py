"""A real car, or another project's simulator, with one process a node in the shell's domain."""

from launch.actions import LogInfo

from gripline.analysis.run_folder import claim_folder
from gripline_bringup.graph import RECORDER, RESTART_DELAY_S, RESTARTED, chosen
from gripline_bringup.launching import DRIVING, Launch, describe, once_recording
from gripline_bringup.setup_vehicle import OPTION_KEYS, set_up_vehicle
from launch import Action, LaunchDescription

ARGUMENTS = {
    **DRIVING,
    "max_speed": "A cap on the speed, in m/s.",
    "config": "The car's topics: a name in config/vehicles, or a ROS parameter file.",
    "out": "Record a bag into this folder.",
    "nodes": "Start only these on this computer, as in [map, planner]. By default all.",
}


def generate_launch_description() -> LaunchDescription:
    """An argument that is left empty takes its value from `config`, or config/vehicle.yaml."""
    return describe(ARGUMENTS, start)


def start(launch: Launch) -> list[Action]:
    """No node's end ends another, because the gate must stay to stop the car."""
    given = launch.given
    options = {name: given.get(name) for name in OPTION_KEYS}
    setup = set_up_vehicle(options, launch.changes(), given.get("config"))
    nodes = launch.with_display(chosen(setup.nodes, given.get("nodes")))
    folder = claim_folder(given["out"]) if "out" in given else None
    parameters = setup.write(launch.scratch, folder)
    stack = [
        launch.node(node, parameters, respawn=node in RESTARTED, respawn_delay=RESTART_DELAY_S)
        for node in nodes
    ]
    return [
        LogInfo(msg=setup.describe()),
        # First, so that a missing RViz is found before any node starts.
        *launch.rviz(setup.vehicle, setup.settings.use_sim_time),
        *(once_recording(launch.node(RECORDER, parameters), stack) if folder else stack),
    ]
