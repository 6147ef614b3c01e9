"""The recorder node."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

from gripline.analysis import topics
from gripline.analysis.bag import BagWriter, describe
from gripline.analysis.bag_report import write_drive_results
from gripline.analysis.codecs import R
from gripline.analysis.collecting import read_recording
from gripline.analysis.recorders import BagRecorder
from gripline.analysis.recording import Recording
from gripline.analysis.run_folder import BAG, claim_folder
from gripline.analysis.topics import Topic
from gripline.cli.common import show
from gripline.cli.running import INTERRUPTED, conclude
from gripline.settings import Settings
from gripline.sim.records import Outcome
from gripline.sim.scenario import RunSettings, Scenario
from gripline_bringup.graph import BRIDGE, PRACTICE, RECORDING
from gripline_bringup.undisturbed import undisturbed
from gripline_ros.coordination import PRACTICE_OVER, PROGRESS, RECORDED_UNTIL, Progress
from gripline_ros.node import GriplineNode
from gripline_ros.parameters import declare_settings
from gripline_ros.process import Process, exit_on_error

_COLLECT_S = 0.05
_REAL_TIME_COLLECT_S = 0.0181
"""Often, and so briefly, because a composed graph's control loop waits meanwhile. It is no
multiple of a sensor's period, or it could fall into the same part of every tick."""
_FLUSH_S = 0.5
"""With the time that the disk takes, this is what a power loss costs."""
_QUIET_S = 0.3
"""After the end, this long without a message means that none is under way."""
_PATIENCE_S = 3.0
"""How long the outcome of a run that was cut short may take to come."""
_LEARNING_S = 10.0
"""How long the practice node may take over the last lap."""


class RecorderSettings(Settings):
    """Where the run is written."""

    out: str = ""
    """The run folder. By default a new one under `runs`."""


class RecorderNode(GriplineNode):
    """Streams the recorded topics into the run folder's bag, as they are on the wire.

    A run is `simulated` if it has a bridge. Any other has no outcome, and ends when it is stopped.
    """

    def __init__(self) -> None:
        super().__init__("recorder")
        description = describe(self.declare_vehicle(), declare_settings(self, RunSettings))
        self.folder: Path = claim_folder(
            declare_settings(self, RecorderSettings, "recorder").out or None
        )
        self.progress = Progress(0.0, Outcome(False, INTERRUPTED, (), 0.0, 0.0, 0.0, 0.0))
        self._outcome: Outcome | None = None
        self._failure = ""
        self._lacking: set[Topic[Any]] = {topics.TRACK, topics.PROFILE}
        self._written = 0
        self.simulated = BRIDGE.name in self.graph.nodes
        self._disk = ThreadPoolExecutor(1)
        self._synced: Future[None] = self._disk.submit(lambda: None)

        self._bag = BagWriter(self.folder / BAG)
        # In real time the report's figures are read back afterwards, so no tick waits for them.
        self._recorder = BagRecorder(self._bag) if self.graph.lockstep else None
        self._write = self._recorder.write if self._recorder else self._bag.write_all
        self._add(topics.RUN, description)
        self._confirm = self.advertise(RECORDED_UNTIL)
        # Only a best-effort subscriber hears a car's best-effort sensors.
        self._takers = {
            topic: self.inbox(topic, lossless=self.simulated)
            for topic in topics.RECORDED
            if topic not in (topics.RUN, topics.OUTCOME)
        }
        self.every(_COLLECT_S if self.graph.lockstep else _REAL_TIME_COLLECT_S, self._collect)
        self.every(_FLUSH_S, self._flush)
        self.subscribe(topics.OUTCOME, self._on_outcome)
        self.subscribe(PROGRESS, self._on_progress)
        self._learning = PRACTICE.name in self.graph.nodes
        self.subscribe(PRACTICE_OVER, self._on_practice_over)
        self.advertise(topics.RUN)(description)  # Last, because it also says that this listens.

    @property
    def working(self) -> bool:
        return not self._lacking

    @property
    def ended(self) -> bool:
        return self._outcome is not None

    def wind_down(self, failure: str = "") -> Callable[[], bool]:
        """Give the reason for an early end. The result tells when nothing more will come."""
        self._failure = failure
        written, heard_at = self._written, time.monotonic()
        give_up_at = heard_at + (_PATIENCE_S if self.simulated else _QUIET_S)

        def quiet() -> bool:
            nonlocal written, heard_at
            now = time.monotonic()
            if written != self._written:
                written, heard_at = self._written, now
            if self._learning and self.simulated and now < give_up_at + _LEARNING_S:
                heard_at = now
                return False
            return now - heard_at > _QUIET_S if self.ended else now > give_up_at

        return quiet

    def fill_in(self, scenario: Scenario) -> None:
        """Add what the nodes never published, if the run ended before they could."""
        if topics.TRACK in self._lacking:
            self._add(topics.TRACK, scenario.track)
        if topics.PROFILE in self._lacking:
            self._add(topics.PROFILE, scenario.profile)

    def finish(self) -> None:
        outcome = self._outcome or self.progress.outcome
        if self._failure and outcome.failure.startswith(INTERRUPTED):
            where = outcome.failure.removeprefix(INTERRUPTED)
            outcome = outcome._replace(failure=self._failure + where)
        self._disk.shutdown()
        with self._bag:
            self._collect()
            if self.simulated:
                self._add(topics.OUTCOME, outcome)

    def recording(self) -> Recording:
        """What the bag of a simulated run holds, once the node has finished."""
        return self._recorder.recording() if self._recorder else read_recording(self._bag.path)

    def _add(self, topic: Topic[R], record: R) -> None:
        self._write(topic, [topic.encode(record)])

    def _collect(self) -> None:
        for topic, take_all in self._takers.items():
            if messages := take_all():
                self._lacking.discard(topic)
                self._written += len(messages)
                self._write(topic, messages)

    def _flush(self) -> None:
        sync = self._bag.flush()
        if not self.graph.lockstep and self._synced.done():  # a slow disk must not hold up the car
            self._synced = self._disk.submit(sync)

    def _on_outcome(self, outcome: Outcome) -> None:
        self._outcome, self.simulated = outcome, True

    def _on_practice_over(self, _: float) -> None:
        self._learning = False

    def _on_progress(self, progress: Progress) -> None:
        self.progress, self.simulated = progress, True
        self._collect()
        self._confirm(progress.outcome.duration_s)


def main() -> None:
    """Record until the run ends, and finish the run folder. Exit status 1 if the run failed."""
    with undisturbed(), exit_on_error(), Process(sys.argv) as process:
        recorder = process.add(RecorderNode())
        begin_ending = process.ending_of(recorder)
        print(RECORDING, recorder.folder, file=sys.stderr, flush=True)
        process.spin_until(lambda: recorder.ended or process.interrupted)
        process.spin_until(begin_ending())
        process.spin_until(recorder.wind_down())
        process.finish(recorder)
        if recorder.simulated:
            conclude(recorder.folder, as_json=False, run=recorder.recording())
        else:
            show({}, write_drive_results(recorder.folder), as_json=False)
