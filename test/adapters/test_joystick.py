"""A joystick's buttons as the dead-man switch and the request to engage."""

from gripline.adapters.joystick import Joystick
from gripline.adapters.sources import JoySettings


def joystick():
    return Joystick(JoySettings(dead_man_button=1, engage_button=0))


def test_the_switch_is_held_only_while_a_joystick_says_so():
    pad = joystick()
    assert not pad.holds_dead_man(0.0)
    pad.take([0, 1], 1.0)
    assert pad.holds_dead_man(1.1)
    assert not pad.holds_dead_man(1.2), "it has fallen silent"
    pad.take([0, 0], 1.2)
    assert not pad.holds_dead_man(1.2)


def test_only_a_press_that_is_seen_to_begin_engages():
    pad = joystick()
    sent = [(0.0, 1), (0.05, 1), (0.1, 0), (0.15, 1), (0.2, 1), (0.25, 0), (9.0, 1)]
    assert [time for time, down in sent if pad.take([down, 1], time)] == [0.15]


def test_a_button_that_the_joystick_lacks_is_never_held_and_is_named():
    pad = joystick()
    pad.take([1], 0.0)
    assert not pad.holds_dead_man(0.0)
    assert pad.remarks() == ["inputs.joy.dead_man_button is 1, but the joystick has 1 buttons"]
