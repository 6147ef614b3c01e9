import numpy as np
import pytest

from gripline.errors import InputError
from gripline.files import parse_yaml, read_text, write_text
from gripline.tables import read_table
from gripline.track.loading import load_track

HEADER = "# x_m,y_m,w_tr_right_m,w_tr_left_m\n"
ROWS = "".join(f"{30 * np.cos(a):.4f},{20 * np.sin(a):.4f},2.5,3.5\n" for a in np.arange(63) / 10)
CLEAN = HEADER + ROWS
TITLED = "Nürburgring, Süd\n\n" + CLEAN


def saved(tmp_path, content):
    path = tmp_path / "line.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


FORMS = {
    **{name: TITLED.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "  "),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "no header": ROWS,
    "a remark for a header": "# surveyed in May, by the team\n" + ROWS,
    "capitals": "X (m),Y (m),Right,Left\n" + ROWS,
    "units row": "x,y,right,left\nm,m,m,m\n" + ROWS,
    "blank rows": CLEAN.replace("\n", ",\n,,,,\n\n"),
    "order": "\n".join(",".join(line.split(",")[::-1]) for line in CLEAN[2:].splitlines()),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, form):
    clean = load_track(saved(tmp_path, CLEAN))
    track = load_track(saved(tmp_path, FORMS[form]))
    assert track.checksum == clean.checksum
    assert np.array_equal(track.road, clean.road)
    assert track.road.left == pytest.approx(3.5, abs=0.05)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (HEADER, "no rows"),
        (b"PK\x03\x04\x00\x01", "not a text file"),
        (CLEAN.replace("30.0000", "3o.0"), r"line 2, column 1 \(x_m\): .* got '3o.0'"),
        (CLEAN + "1,2\n", r"line 65, column [34] .* empty cell"),
        (CLEAN + "#REF!,2,3,4\n", "line 65, column 1"),
        (CLEAN + "nan,2,3,4\n", "line 65, column 1"),
        (CLEAN.replace("2.5", "-2.5"), "line 2, column 3 .* must be from 0"),
        (CLEAN.replace(".", ","), "line 2: expected 4 cells, got 8"),
        (CLEAN.replace("x_m", "x_ft"), "no column named x_m"),
        (CLEAN.replace("y_m", "x_m"), "two columns"),
        (CLEAN.replace("w_tr_left_m", "w_tr_lfet_m"), "did you mean 'w_tr_left_m'"),
        ("x;y\n998.5;1\n1,001.5;2\n", "line 3, column 1"),
        ("x;y\n998;1\n1,001;2\n", "ambiguous"),
        ("x,y,left\n0,0,1\n1,0,1\n", "both sides"),
        ("foo,bar\n50.1,6.1\n50.2,6.2\n", "no column named x_m"),
    ],
)
def test_a_bad_table_is_named(tmp_path, content, message):
    with pytest.raises(InputError, match=f"line.csv: .*{message}"):
        load_track(saved(tmp_path, content))


def test_height_becomes_grade_and_banking_keeps_its_sign(tmp_path):
    rows = "".join(f"{x};0;{x / 20};-0.1\n" for x in range(50))
    road = load_track(saved(tmp_path, "x_m;y_m;z_m;banking_rad\n" + rows)).road
    assert road.grade == pytest.approx(-np.arctan(0.05))
    assert road.bank == pytest.approx(-0.1)


def test_gaps_and_text_are_there_for_those_who_ask(tmp_path):
    table = read_table(saved(tmp_path, 'Tag,a,b\n"x, y",1,2\nz,,NaN\n'))
    assert table.text(table.require("tag")) == ["x, y", "z"]
    assert np.array_equal(table.numbers([1, 2], gaps=True), [[1, np.nan], [2, np.nan]], True)


def test_yaml_numbers_are_decimal():
    values = parse_yaml("[1e5, -2.5E-3, 010, 1_000, .5, '1e5', 2024-01-02]", "f")
    assert values == [1e5, -2.5e-3, 10, 1000, 0.5, "1e5", "2024-01-02"]


BOMB = "a0: &a0 [1]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(12))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: 1\nb: 2\na: 3", "line 3: .*'a' was already given on line 1"),
        ("a:\n\tb: 1", "line 2: .*not tabs"),
        ("a: [1\nb: 2", "line 2"),
        ("a: !!python/name:math.pi", "line 1"),
        ("a: !!bool maybe", "not valid YAML"),
        ("a: &a [*a]", "aliases"),
        (BOMB, "aliases"),
        ("[" * 1000, "nested"),
    ],
)
def test_bad_yaml_gets_one_line(text, message):
    with pytest.raises(InputError, match=message) as caught:
        parse_yaml(text, "f")
    assert "\n" not in str(caught.value)


def test_size_is_limited(tmp_path):
    with pytest.raises(InputError, match="larger than the limit"):
        read_text(saved(tmp_path, CLEAN), max_bytes=100)


def test_a_table_on_one_endless_line_is_refused_before_it_is_split(tmp_path):
    with pytest.raises(InputError, match=r"line 2: longer than the limit of \d+ characters"):
        read_table(saved(tmp_path, HEADER + "1.5," * 300_000))


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = saved(tmp_path, "old")
    with pytest.raises(UnicodeEncodeError):
        write_text(path, "new \ud800")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
    with pytest.raises(InputError, match="cannot be written"):
        write_text(path / "below", "new")
