import json

from pfsnm.registry import Listing, Registry


def test_lists_the_parts_with_their_options(command):
    code, out, err = command("plugins")
    assert (code, err) == (0, "")
    assert all(f"  {name} (pfsnm " in out for name in ("PSDCone", "chks", "long", "ldl"))
    assert out.count("the default)") == 3 and "long.neighbourhood=" in out
    listed = {(entry["kind"], entry["name"]) for entry in json.loads(command("plugins --json").out)}
    assert {("smoothing", "chks"), ("step", "long"), ("backend", "ldl")} <= listed


def test_says_why_a_part_cannot_load(command, monkeypatch):
    broken = Listing("backend", "gpu", "pfsnm-gpu", "2.0", "", {"cap": None}, "install its driver")
    monkeypatch.setattr(Registry, "report", lambda self: [broken])
    code, out, _ = command("plugins")
    assert code == 0
    assert all(text in out for text in ("gpu (pfsnm-gpu 2.0)", "gpu.cap=none", "its driver"))
