"""The gate's status on `/diagnostics`."""

from __future__ import annotations

from collections.abc import Callable

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from gripline.control.safety.status import GateStatus


def advertise_diagnostics(node: Node, hardware: str) -> Callable[[GateStatus], None]:
    """A function that publishes a status as `node`'s."""
    publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)

    def diagnose(gate: GateStatus) -> None:
        _, mode, fault, detail = gate
        level = DiagnosticStatus.OK if mode == "engaged" else DiagnosticStatus.WARN
        values = {"mode": mode, "fault": fault, "detail": detail}
        status = DiagnosticStatus(
            level=DiagnosticStatus.ERROR if fault else level,
            name=node.get_fully_qualified_name(),
            message=fault or mode,
            hardware_id=hardware,
            values=[KeyValue(key=key, value=value) for key, value in values.items()],
        )
        report = DiagnosticArray(status=[status])
        report.header.stamp = node.get_clock().now().to_msg()
        publisher.publish(report)

    return diagnose
