"""The map node."""

from __future__ import annotations

from gripline.analysis.topics import GATE_STATUS, PROFILE, STATE, TRACK
from gripline.control.safety.envelope import check_new_track
from gripline.control.safety.settings import GateSettings
from gripline.planning.line.easing import ease_path
from gripline.planning.speed import PlannerSettings, plan_speed
from gripline.settings import Settings
from gripline.track.loading import load_track
from gripline.track.track import Track
from gripline_ros.emergency_stop import remember_emergency_stop
from gripline_ros.node import GriplineNode
from gripline_ros.parameters import Commit, declare_settings
from gripline_ros.process import run_node


class TrackSource(Settings):
    """Where the map node finds the track."""

    track: str
    """A track preset's name, or the path of a track file."""


class MapNode(GriplineNode):
    """Loads the track and publishes it, and likewise any later one that the car can take."""

    def __init__(self) -> None:
        super().__init__("map")
        self._vehicle = self.declare_vehicle()
        self._publish = self.advertise(TRACK)
        self._state, self._profile = self.latest(STATE), self.latest(PROFILE)
        self._status = self.latest(GATE_STATUS)
        self._limits = declare_settings(self, GateSettings, "gate")
        remember_emergency_stop(self)
        self._take(self._load(self.declare_live(TrackSource, "", self._prepare_track)))

    def _load(self, source: TrackSource) -> Track:
        return ease_path(load_track(source.track), self._vehicle)

    def _take(self, track: Track) -> None:
        self._track = track
        self._publish(track)

    def _prepare_track(self, source: TrackSource) -> Commit:
        track = self._load(source)
        # The planner could only log its refusal, so try the plan while the user can be told.
        if (profile := self._profile()) and profile.track == self._track.checksum:
            mu = float(profile.friction[0] / self._track.road.friction[0])
            trial = PlannerSettings().model_copy(update={"mu": mu, "grip": profile.grip})
            plan_speed(track, self._vehicle, trial)
        if state := self._state():
            engaged = (status := self._status()) is not None and status.mode == "engaged"
            check_new_track(track, self._vehicle, self._limits, state, engaged)
        return lambda: self._take(track)


def main() -> None:
    """Run the node in a process of its own."""
    run_node(MapNode)
