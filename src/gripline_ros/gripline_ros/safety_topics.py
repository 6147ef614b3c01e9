"""The topics on which nodes tell the gate what it cannot see for itself. They are not recorded."""

from __future__ import annotations

from gripline.analysis.topics import Delivery, Topic
from gripline_ros.coordination import TEXT, TIME

POSE_USED: Topic[float] = Topic("pose_used", Delivery.RELIABLE, TIME)
"""The stamp of each pose that the estimator has used; zero if it starts without one."""
OUTPUTS_HEARTBEAT: Topic[float] = Topic("outputs_heartbeat", Delivery.SENSOR, TIME)
"""The stamp of the last command that `outputs` has passed on: after each, and in between."""
OUTPUTS_SETTINGS: Topic[str] = Topic("outputs_settings", Delivery.LATCHED, TEXT)
"""The settings of `outputs` as JSON, so that the gate can speak the car's language too."""
STOP_REQUEST: Topic[str] = Topic("stop_request", Delivery.RELIABLE, TEXT)
"""The name of a node that is about to end, and that the stop cannot do without."""
