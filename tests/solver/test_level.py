import io
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from solver import InputError, load_scenario
from solver.formats.level import Flag, read_level
from tests.processes import sensorfield

OBJECTS = """rem *** made up for this test ***
ObjectTemplate.create ObjectSpawner jeep
ObjectTemplate.radius 99
ObjectTemplate.create ControlPoint Mill
ObjectTemplate.activeSafe ControlPoint Mill
ObjectTemplate.radius 12.5
rem ObjectTemplate.radius 1
objecttemplate.create controlpoint base
beginRem
ObjectTemplate.create ControlPoint ghost
Object.create ghost
Object.absolutePosition 0/0/0
endRem
if v_arg1 == host
   Object.create jeep
   Object.absolutePosition 5/5/5
   Object.create mill
   Object.absolutePosition -100.5/163.2/40
   Object.create base
   Object.absolutePosition 506/150/-300.000
endIf
""".replace("\n", "\r\n")


def archive(objects=OBJECTS, terrain="heightmapcluster.setHeightmapSize 1024\r\n"):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as level:
        level.writestr(zipfile.ZipInfo("HeightData.con"), terrain)
        level.writestr(zipfile.ZipInfo("GameModes/gpm_cq/16/GamePlayObjects.con"), "")
        level.writestr(zipfile.ZipInfo("GameModes/gpm_coop/128/GamePlayObjects.con"), "")
        level.writestr(zipfile.ZipInfo("gamemodes/GPM_CQ/64/gameplayobjects.con"), objects, zipfile.ZIP_DEFLATED)
    return data.getvalue()


def saved(folder, data):
    (folder / "Mill_Valley").mkdir(exist_ok=True)
    (folder / "Mill_Valley" / "Server.zip").write_bytes(data)
    return folder / "Mill_Valley"


def test_flags_come_from_the_largest_conquest_layout(tmp_path):
    flags = [Flag("mill", -100.5, 40, 12.5), Flag("base", 506, -300, 0)]
    assert read_level(saved(tmp_path, archive())) == ("Mill_Valley", 1024, "gpm_cq/64", flags)


def test_new_starts_a_scenario_from_a_level(tmp_path):
    sensorfield("new", "--from-level", saved(tmp_path, archive()) / "Server.zip", cwd=tmp_path)
    scenario = load_scenario(tmp_path / "Mill_Valley.toml")
    assert (scenario.map.name, scenario.map.size) == ("Mill_Valley", 1024)
    assert [(zone.id, zone.circle) for zone in scenario.zones] == [
        ("mill", (-100.5, 40, 12.5)),
        ("base", (506, -300, 6)),
    ]


@pytest.mark.parametrize(
    ("data", "layout", "message"),
    [
        (b"not a zip", None, "can't read it as a level's server.zip"),
        (archive(), "gpm_cq/16", "gpm_cq/16 has no flags"),
        (archive(), "gpm_cq/8", "Choose from gpm_coop/128, gpm_cq/16, gpm_cq/64"),
        (archive(terrain=""), None, "the map's size is not known"),
        (archive(OBJECTS.replace("/163.2/40", "")), None, "line 18: the value must be x/y/z"),
        (archive(" " * 2**24 + "x"), None, "over 16 MB"),
    ],
    ids=range(6),
)
def test_a_bad_level_is_explained(tmp_path, data, layout, message):
    with pytest.raises(InputError, match=message):
        read_level(saved(tmp_path, data), layout)


@given(st.lists(st.tuples(st.integers(0, len(archive()) - 1), st.integers(0, 255)), max_size=4))
def test_a_damaged_archive_never_crashes_the_reader(tmp_path, damage):
    data = bytearray(archive())
    for place, byte in damage:
        data[place] = byte
    try:
        assert read_level(saved(tmp_path, data)).size == 1024
    except InputError as error:
        assert "Server.zip" in str(error)
