"""The topics on which nodes tell the gate what it cannot see for itself. They are not recorded."""

from __future__ import annotations

from gripline.analysis.topics import Delivery, Topic
from gripline_ros.coordination import TIME

POSE_USED: Topic[float] = Topic("pose_used", Delivery.RELIABLE, TIME)
"""The stamp of each pose that the estimator has used; zero if it starts without one."""
