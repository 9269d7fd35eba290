import pytest

from vlcnoma import files
from vlcnoma.tasks.catalogue import KINDS

PHYSICS = {f"vlcnoma.physics.{file.stem}" for file in files.PACKAGE.glob("physics/[!_]*.py")}


@pytest.mark.parametrize("kind", KINDS)
def test_a_chunks_hash_covers_all_of_the_physics(kind):
    assert "vlcnoma.physics.channel" in PHYSICS
    assert files.imported_by(KINDS[kind].__module__) >= PHYSICS


@pytest.mark.parametrize(
    "line",
    [
        "from vlcnoma import physics",
        "from vlcnoma import StudyError, physics as optics",
        "from vlcnoma.physics import gain",
        "import vlcnoma.physics",
        "def late():\n    from vlcnoma.physics.channel import gain",
    ],
)
def test_every_way_to_import_the_physics_is_followed(tmp_path, monkeypatch, line):
    files.write_text(tmp_path / "task.py", line)
    files.write_text(tmp_path / "physics/__init__.py", "from vlcnoma.physics.channel import gain")
    monkeypatch.setattr(files, "PACKAGE", tmp_path)
    monkeypatch.setattr(files, "_read_module", files._read_module.__wrapped__)
    digests = set()
    for source in ("gain = 1", "gain = 2"):
        files.write_text(tmp_path / "physics/channel.py", source)
        digests.add(files.source_digest.__wrapped__("vlcnoma.task"))
    assert len(digests) == 2
