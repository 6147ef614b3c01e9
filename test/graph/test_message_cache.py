"""A build of the messages that was damaged in the cache is made again."""

import shutil

import pytest

from gripline_bringup import messages

FILES = {"lib/libmessages.so": "code", "python/messages/__init__.py": "names"}
DAMAGES = {
    "missing": lambda prefix: (prefix / "lib/libmessages.so").unlink(),
    "cut short": lambda prefix: (prefix / "lib/libmessages.so").write_text("co"),
    "changed": lambda prefix: (prefix / "python/messages/__init__.py").write_text("\0" * 5),
    "all gone": shutil.rmtree,
    "record cut short": lambda prefix: (prefix.parent / "finished").write_text("{"),
}


@pytest.mark.parametrize("damage", DAMAGES)
def test_damaged_messages_are_built_again(tmp_path, monkeypatch, damage):
    def build(folder, prefix, lock):
        for name, text in FILES.items():
            (prefix / name).parent.mkdir(parents=True, exist_ok=True)
            (prefix / name).write_text(text)

    monkeypatch.setattr(messages, "_build", build)
    monkeypatch.setattr(messages, "_check_tools", lambda: None)
    said = []
    DAMAGES[damage](messages.build_once(tmp_path, said.append))
    for _ in range(2):
        prefix = messages.build_once(tmp_path, said.append)
    assert {name: (prefix / name).read_text() for name in FILES} == FILES
    assert [each.endswith("are damaged.") for each in said] == [False, True]
