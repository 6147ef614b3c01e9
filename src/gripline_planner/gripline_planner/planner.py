"""The planner node."""

from __future__ import annotations

from rcl_interfaces.msg import SetParametersResult
from rclpy.parameter import Parameter

from gripline.analysis.topics import FRICTION, LEARNED, PROFILE, TRACK
from gripline.errors import GriplineError, InputError
from gripline.learning.file import learned_after, load_learned, parse_notebook
from gripline.learning.settings import PracticeSettings
from gripline.planning.friction_source import FrictionSource
from gripline.planning.learned import Learned
from gripline.planning.speed import PlannerSettings, plan_speed
from gripline.track.track import Track
from gripline_ros.node import GriplineNode
from gripline_ros.parameters import Commit, declare_settings
from gripline_ros.process import run_node


class PlannerNode(GriplineNode):
    """Answers each track, each change of its settings and each lap's lesson with a profile."""

    def __init__(self) -> None:
        super().__init__("planner")
        self._vehicle = self.declare_vehicle()
        self._track: Track | None = None
        self._friction, self._requested = FrictionSource(), set[str]()
        self._learned: Learned | None = None
        self._practising = declare_settings(self, PracticeSettings, "practice").enabled
        self._settings = self.declare_live(PlannerSettings, "planner", self._prepare_settings)
        self.add_on_set_parameters_callback(self._note_request)  # added later, so it runs first
        self._publish = self.advertise(PROFILE)
        self.subscribe(TRACK, self._on_track)
        self.subscribe(FRICTION, lambda grip: self.worker.submit(lambda: self._take(grip.mu)))
        if self._practising:
            self.subscribe(LEARNED, lambda text: self.worker.submit(lambda: self._learn(text)))

    def _take(self, mu: float) -> None:
        self._friction = self._friction._replace(estimated=mu)
        if self._track and not self._friction.set_by_user:
            self._try_to_plan(self._track)

    def _learn(self, text: str) -> None:
        if not self._track:
            return
        try:
            notebook = parse_notebook(text, "the practice node's notebook")
            self._plan(self._track, notebook.learned(self._track, self._vehicle))
        except GriplineError as error:
            self.get_logger().error(f"staying on the old plan: {error}")

    def _on_track(self, track: Track) -> None:
        if self._track is None:  # nothing drives yet, and without this plan nothing will
            with self.worker.busy:
                file = self._settings.learned
                self._plan(track, load_learned(file, track, self._vehicle) if file else None)
        else:
            self.worker.submit(lambda: self._try_to_plan(track))

    def _plan(self, track: Track, learned: Learned | None) -> None:
        settings = self._friction.applied_to(self._settings)
        self._publish(plan_speed(track, self._vehicle, settings, learned))
        self._track, self._learned = track, learned
        if learned and learned.track != track.checksum:
            self.get_logger().warning(f"what was learnt does not apply to the track '{track.name}'")

    def _try_to_plan(self, track: Track) -> None:
        try:
            self._plan(track, self._learned)
        except GriplineError as error:
            self.get_logger().error(f"staying on the old track: '{track.name}': {error}")

    def _note_request(self, parameters: list[Parameter]) -> SetParametersResult:
        """The settings alone would not show a friction that is set to the value that it has."""
        self._requested = {parameter.name for parameter in parameters}
        return SetParametersResult(successful=True)

    def _prepare_settings(self, settings: PlannerSettings) -> Commit:
        friction = self._friction.after_setting(self._requested, settings)
        if settings.learned != self._settings.learned and (self._practising or friction.estimated):
            cause = "cannot change while the practice node or the grip node feeds the planner"
            raise InputError(cause, place="planner.learned")
        learned, profile = self._learned, None
        if track := self._track:
            learned = learned_after(self._settings, settings, learned, track, self._vehicle)
            profile = plan_speed(track, self._vehicle, friction.applied_to(settings), learned)

        def commit() -> None:
            self._settings, self._learned, self._friction = settings, learned, friction
            if profile:
                self._publish(profile)

        return commit


def main() -> None:
    """Run the node in a process of its own."""
    run_node(PlannerNode)
