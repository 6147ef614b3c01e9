"""A joystick's buttons as the dead-man switch and the request to engage."""

from __future__ import annotations

import math
from collections.abc import Sequence

from gripline.adapters.sources import JoySettings


class Joystick:
    """Times are those of arrival, in seconds on any one clock."""

    def __init__(self, settings: JoySettings) -> None:
        self._settings = settings
        self._buttons: Sequence[int] = ()
        self._time = -math.inf

    def take(self, buttons: Sequence[int], time: float) -> bool:
        """Take a message's buttons, and say whether they ask to engage.

        Only a press that was seen to begin does: not a button that is stuck, or that is down when
        the joystick comes back.
        """
        button, before = self._settings.engage_button, self._buttons
        was_up = button is not None and button < len(before) and not before[button]
        # Without a dead-man switch, a joystick need not repeat itself.
        watched = self._is_live(time) or self._settings.dead_man_button is None
        self._buttons, self._time = buttons, time
        return was_up and watched and self._is_down(button)

    def holds_dead_man(self, time: float) -> bool:
        """Whether the switch is held, on a joystick that still reports."""
        return self._is_live(time) and self._is_down(self._settings.dead_man_button)

    def remarks(self) -> list[str]:
        """What keeps the buttons from working."""
        settings = self._settings
        if self._time == -math.inf:
            return [f"nothing has come on {settings.topic} (inputs.joy.topic) yet"]
        return [
            f"inputs.joy.{key} is {button}, but the joystick has {len(self._buttons)} buttons"
            for key in ("dead_man_button", "engage_button")
            if (button := getattr(settings, key)) is not None and button >= len(self._buttons)
        ]

    def _is_live(self, time: float) -> bool:
        return time - self._time <= self._settings.timeout_s

    def _is_down(self, button: int | None) -> bool:
        return button is not None and button < len(self._buttons) and bool(self._buttons[button])
