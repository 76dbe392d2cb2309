"""Files as editors, operating systems and chat windows save them."""

import gzip
import json

import pytest
from support import PROBLEMS, run_nmsqp
from yaml_support import meaning, read, refusal

from nmsqp_cli.formats.files import Files
from nmsqp_cli.formats.loading import companion_data, gather, is_problem_file, load
from nmsqp_cli.language.errors import InputError

YAML = """# Coût, à 20 °C
params:
  prix: {'thé': 2}
variables:
  durée:
    lower: 1
minimize: prix['thé'] * durée²
"""
MOD = """# Coût, à 20 °C
set S := {'thé'};
param prix {S} := 2;
var durée
  >= 1;
minimize f: prix['thé'] * durée²;
"""
JSON = json.dumps({"variables": {"durée": {"lower": 1}}, "minimize": "2 * durée²"}, indent=2, ensure_ascii=False)
NL = "g3 1 1 0\n 1 0 1 0 0\n 0 1\n 0 0\n 0 1 0\n 0 0 0 1\n 0 0 0 0 0\n 0 1\n 0 0\n 0 0 0 0 0\n"
NL += "O0 0\no2\nn2\no5\nv0\nn2\nb\n2 1\nG0 1\n0 0\n"

SAVED = {
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 big-endian": lambda text: f"\ufeff{text}".encode("utf-16-be"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "windows-1252": lambda text: text.encode("cp1252"),
    "two encodings": lambda text: text.encode().replace("é".encode(), b"\xe9", 1),
    "decomposed accents": lambda text: text.replace("é", "e\u0301").encode(),
    "crlf": lambda text: text.replace("\n", "\r\n").encode() + b"\x1a",
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "tabs": lambda text: text.replace("  ", "\t").replace(": ", ":\t").encode(),
    "no-break spaces": lambda text: text.replace(" ", "\xa0").encode(),
    "zero-width spaces": lambda text: text.replace(":", "\u200b:").encode(),
    "smart quotes": lambda text: text.replace("'thé'", "‘thé’").replace('"durée"', "“durée”").encode(),
    "code fence": lambda text: f"```yaml\n{text}\n```\n".encode(),
    "indented": lambda text: "".join(f"    {line}  \n" for line in text.splitlines()).encode(),
    "gzip": lambda text: gzip.compress(text.encode("utf-16")),
}


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize(
    ("name", "text"), [("p.yaml", YAML), ("p.JSON", JSON), ("p.Mod", MOD)], ids=["yaml", "json", "mod"]
)
def test_gives_the_clean_files_problem(name, text, saved):
    clean = meaning(read(YAML))
    assert clean["values"][0] == pytest.approx(2 * 1.3**2)
    assert meaning(read(SAVED[saved](text), name)) == clean
    assert meaning(read(SAVED[saved](text), "no extension")) == clean


def test_curly_quotes_inside_straight_ones():
    text = """name: "Al’s and Jo’s"\nparams: {c: {a: 4}}\nvariables:\n  x: "2*c[’a’]"\n  y: “c[‘a’]”"""
    problem = read(text)
    assert (problem.name, problem.start.tolist()) == ("Al’s and Jo’s", [8, 4])


def test_a_guessed_encoding_is_noted_once():
    assert read(YAML.encode("cp1252"), "p.txt").notes == ("p.txt is not UTF-8, and was read as Windows-1252",)


@pytest.mark.parametrize("encoding", ["cp1251", "cp1253", "shift_jis", "cp437"])
def test_comments_in_any_code_page(encoding):
    comment = "# Цена αβγ 価格…ü".encode(encoding, "ignore")
    assert read(comment + b"\nvariables:\n  x: 2 " + comment).start.tolist() == [2]


def test_lines_keep_their_numbers():
    assert refusal("```\r\nvariables: [x]\r\n\r\nminimize: y\r\n```".encode("utf-16")).line == 4


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (b"PK\x03\x04...", "zip archive"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not text"),
        (YAML.encode("utf-16")[:-1], "looks like UTF-16"),
        (gzip.compress(YAML.encode())[:-20], "cut short"),
        (b"\x1f\x8b\x08" + bytes(range(50)), "gzip data"),
    ],
)
def test_what_is_not_text_is_refused(content, said):
    assert said in str(refusal(content))


@pytest.mark.parametrize("text", [YAML, JSON, MOD, NL], ids=["yaml", "json", "mod", "nl"])
def test_standard_input_is_told_by_its_content(text):
    record = json.loads(run_nmsqp("solve", "-", "--json", input=text).stdout)
    assert (record["name"], record["objective"]) == ("stdin", pytest.approx(2))


def test_greek_names_and_spaces_in_an_ascii_locale(tmp_path):
    path = tmp_path / "my modèle (1).YAML"
    path.write_text("variables: [α]\nMinimise: (α − 3)²\ns.t.:\n  όριο: 2·α ≤ 4\n", encoding="utf-8")
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    record = json.loads(run_nmsqp("solve", path, "--json", env=ascii_only).stdout)
    assert record["variables"] == {"α": pytest.approx(2)}
    assert record["constraints"]["όριο"]["dual"] == pytest.approx(-1, rel=1e-5)
    assert run_nmsqp("solve", path, env=ascii_only).returncode == 0


@pytest.mark.parametrize(
    ("paths", "said"),
    [
        ([PROBLEMS / "hs71.yaml"], "no such file; did you mean 'hs071.yaml'?"),
        ([PROBLEMS], "this is a folder"),
        (["diet.dat", "diet.mod"], "name the model first"),
        ([PROBLEMS / "hs071.yaml", PROBLEMS / "hs100.yaml"], "use `nmsqp batch`"),
    ],
)
def test_wrong_paths(paths, said):
    with pytest.raises(InputError) as raised:
        load(*paths)
    assert said in str(raised.value)


def test_problem_files_and_their_companions(tmp_path):
    names = ["a.yml", "a.JSON", "a.nl.gz", "a.MOD.GZ", "a.dat", "a.gz", "yaml", "a.jsonl"]
    assert [name for name in names if is_problem_file(name)] == names[:4]
    (tmp_path / "a.dat").touch()
    assert companion_data(tmp_path / "a.mod.gz") == [str(tmp_path / "a.dat")]
    assert companion_data(tmp_path / "a.yaml") == companion_data(tmp_path / "b.mod") == []


def test_gathered_files_are_enough_without_the_disk(tmp_path):
    files = {"a.mod": "param p; include more.mod;", "more.mod": "var x := p;", "a.dat": "param p := 7;"}
    files |= {"b.nl": NL, "b.col": "width\n"}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    model, data, nl = tmp_path / "a.mod", tmp_path / "a.dat", tmp_path / "b.nl"
    contents = gather(model, data) | gather(nl)
    for name in files:
        (tmp_path / name).unlink()
    assert load(model, data, files=Files(contents)).start.tolist() == [7]
    assert list(load(nl, files=Files(contents)).variable_names) == ["width"]
