"""Every reader, on files as people save them."""

import csv
import io
import re

import pytest

from solver import InputError, load_deployment, load_patrols, load_scenario
from solver.formats.task_types import load_task_types
from solver.formats.tracks import load_tracks
from tests.processes import EXAMPLES


def in_a_scenario(table, rest=""):
    def read(path):
        path.with_name("s.toml").write_text(f'{table} = "{path.name}"\n{rest}\n[map]\nname = "m"\nsize = 4000')
        return load_scenario(path.with_name("s.toml"))

    return read


READERS = {
    "sensors": (in_a_scenario("sensors"), "id,capabilities,radius,x,y\n007,A/V,32.5,1.5,-2\nJörg,audio,8,,"),
    "zones": (in_a_scenario("zones"), "id,needs,circle,priority\n007,video,1 2 30,1.5\nJörg,audio,5 5 5,2"),
    "obstacles": (in_a_scenario("obstacles"), "id,rect\n007,1 2 30 40\nJörg,5 5 6 6"),
    "missions": (in_a_scenario("missions"), "id,x,y,demand\n007,1.5,2,0.25\nJörg,3,4,1"),
    "offers": (
        in_a_scenario("offers", 'missions = [{id = "007", demand = 1}]'),
        "sensor,mission,utility\nJörg,007,0.25",
    ),
    "points": (in_a_scenario("points"), "id,x,y,probability\n007,1.5,2,0.25\nJörg,3,4,1"),
    "candidates": (in_a_scenario("candidates"), "id,x,y,cost\n007,1.5,2,0.25\nJörg,3,4,1"),
    "detections": (in_a_scenario("detections", 'points = [{id = "007"}]'), "candidate,point,probability\n007,007,0.5"),
    "tracks": (load_tracks, "t,player,x,y\n0.5,007,1.5,2\n1,Jörg,3,4"),
    "reports": (
        lambda path: [report[1:] for report in load_patrols(reports=path).reports],
        "day,person,x,y,rating\n1,007,1.5,2,-0.5\n2,Jörg,3,4,1",
    ),
    "types": (load_task_types, "id,sensors,utility,u0\n007,audio,localisation,2.5\nJörg,video,detection,"),
}


def with_units(text):
    header, *rows = csv.reader(io.StringIO(text))
    rows = [
        [f"{c} m" if c and h in ("x", "y", "radius", "u0") else c for h, c in zip(header, r, strict=True)] for r in rows
    ]
    return "\n".join(map(",".join, [header, *rows]))


SAVES = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "Windows-1252 and CRLF": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "semicolons": lambda text: text.replace(",", ";").replace(".", ",").encode(),
    "tabs": lambda text: text.replace(",", "\t").encode(),
    "title and blank rows": lambda text: ("Stock, March\n\n" + text.replace("\n", "\n,,\n\n")).encode(),
    "loud header": lambda text: re.sub(r"^.*", lambda m: m[0].upper().replace(",", " , "), text).encode(),
    "units": lambda text: with_units(text).encode(),
}


@pytest.mark.parametrize("reader", READERS)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, reader):
    (read, text), path = READERS[reader], tmp_path / "table.csv"
    path.write_text(text, encoding="utf-8")
    clean = read(path)
    assert "'007'" in repr(clean)
    for name, save in SAVES.items():
        path.write_bytes(save(text))
        assert read(path) == clean, name


@pytest.mark.parametrize(
    "data", ["Река".encode("cp1251"), "传感器".encode("gbk"), "Névä".encode() + b"\xeb", b"\xeb " + "Névä".encode()]
)
def test_another_code_page_is_named_and_not_misread(tmp_path, data):
    (tmp_path / "t.csv").write_bytes(b"t,player,x,y\n0," + data + b",1,1")
    with pytest.raises(InputError, match="line 2: this is neither UTF-8 nor Windows-1252"):
        load_tracks(tmp_path / "t.csv")


def test_money_dates_and_grouped_digits(tmp_path):
    (tmp_path / "t.csv").write_text("id;capabilities;radius;cost\na;Video.;1\xa0200;12,50 €", encoding="utf-8")
    (row,) = READERS["sensors"][0](tmp_path / "t.csv").sensors
    assert (row.capabilities, row.radius, row.cost) == (("video",), 1200, 12.5)
    (tmp_path / "t.csv").write_text("day,person,point,rating\n2026-03-02,A,p,1\n2.3.2026,A,p,1\n2026/3/2,A,p,1")
    assert len({report.day for report in load_patrols(reports=tmp_path / "t.csv").reports}) == 1


def test_a_mistyped_column_gets_a_suggestion(tmp_path):
    (tmp_path / "t.csv").write_text("t,playr,x,y\n0,a,1,1")
    with pytest.raises(InputError, match=r"By 'playr', did you mean 'player'\?"):
        load_tracks(tmp_path / "t.csv")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.toml", "x = " + "[" * 40),
        ("a.toml", "a." * 50_000 + "b = 1"),
        ("a.json", '{"a":' * 40),
        ("a.json", '{"a":' + "[1," * 9000 + "1" + "]" * 9000 + "}"),
        ("a.json", '{"a":' + "[1," * 40 + "1" + "]" * 40 + "}"),
    ],
)
def test_deep_nesting_is_refused(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    for load in (load_scenario, load_deployment):
        with pytest.raises(InputError, match="nested too deeply"):
            load(tmp_path / name)


@pytest.mark.parametrize("example", ["flooded-town", "missions", "compound"])
@pytest.mark.parametrize("word", ["nan", "inf"])
def test_no_number_of_a_scenario_may_be_nan_or_infinite(tmp_path, example, word):
    text = re.sub(r'#.*|sensors = ".*', "", (EXAMPLES / f"{example}.toml").read_text())
    for number in re.finditer(r"(?<=[ \[])-?\d[\d.]*", text):
        (tmp_path / "s.toml").write_text(text[: number.start()] + word + text[number.end() :])
        with pytest.raises(InputError, match="finite"):
            load_scenario(tmp_path / "s.toml")
