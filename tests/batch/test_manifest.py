import json
from pathlib import Path

import pytest

from sqv.batch.inputs import inputs_of
from sqv.batch.manifest import match_folders, read_manifest
from sqv.errors import InputError
from tests.batch.support import HEADER, batch, pair, write_lines


def test_paths_are_relative_to_the_manifest_and_its_options_win(tmp_path):
    lines = pair("a", tolerance=0.5, zero="1,2", coupling="map.json", timeout=1), pair(7, coupling="lnn")
    first, second = read_manifest(write_lines(tmp_path / "m", *lines), {"tolerance": 0.1, "exact_phase": True})
    assert (first.before, first.keys) == (str(tmp_path / "cz.qasm"), lines[0])
    assert first.options == {"tolerance": 0.5, "exact_phase": True, "zero": [1, 2], "coupling": f"{tmp_path}/map.json"}
    assert (second.id, second.options) == ("7", {"tolerance": 0.1, "exact_phase": True, "coupling": "lnn"})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_any_marked_encoding_and_line_ending(tmp_path, encoding, ending):
    lines = [pair("é\u2028x"), pair("b")]
    (tmp_path / "m").write_bytes((ending * 2).join(json.dumps(x, ensure_ascii=False) for x in lines).encode(encoding))
    assert [job.keys for job in read_manifest(tmp_path / "m", {})] == lines


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (b'{"id": "b",', "not valid JSON"),
        (b"[]", "one JSON object"),
        (b'{"id": "b", "id": "c"}', "'id' occurs twice"),
        (b'{"id": "b", "x": NaN}', "NaN is not a finite number"),
        (b'{"id": "\xe9"}', "save the file as UTF-8"),
        ({"id": "b", "before": "x"}, '"after" is missing'),
        (pair("a"), "already used on line 1"),
        (pair(None), '"id" must be'),
        (pair("b", after=3), '"after" must be the name of a file'),
        (pair("b", after="a\0b"), '"after" must be the name of a file'),
        (pair("b", expect="equal"), '"expect" must be one of'),
        (pair("b", expect=[]), '"expect" must be one of'),
        (pair("b", tolerance=-1), "tolerance must be"),
        (pair("b", zero=[0.5]), "wire numbers"),
        (pair("b", exact_phase="no"), "true or false"),
        (pair("b", coupling=[1, 2]), "pairs of wires"),
    ],
)
def test_a_bad_line_is_named_before_any_work(folder, line, words):
    text = line if isinstance(line, bytes) else json.dumps(line).encode()
    Path("pairs.jsonl").write_bytes(json.dumps(pair("a")).encode() + b"\n\n" + text + b"\n")
    done = batch()
    assert done.exit_code == 2
    assert done.output.startswith("sqv: error: pairs.jsonl:3:")
    assert words in done.output
    assert not Path("out.jsonl").exists()


def test_an_empty_manifest_is_no_success(tmp_path):
    with pytest.raises(InputError, match="no pairs"):
        read_manifest(write_lines(tmp_path / "m"), {})


def test_folders_match_by_name_then_by_stem_and_lose_no_file(folder):
    names = "a/x.qasm b/x.qasm a/s/y.qc b/s/y.qasm.gz a/lone.qasm b/new.qasm a/lib.inc a/.hidden a/README.md"
    for name in map(Path, names.split()):
        name.parent.mkdir(parents=True, exist_ok=True)
        name.touch()
    Path("a/s/loop").symlink_to("..")
    assert [(job.id, job.after) for job in match_folders(Path("a"), Path("b"), {})] == [
        ("lone.qasm", "b/lone.qasm"),
        ("new.qasm", "b/new.qasm"),
        ("s/y.qc", "b/s/y.qasm.gz"),
        ("x.qasm", "b/x.qasm"),
    ]
    with pytest.raises(InputError, match="cannot list"):
        match_folders(Path("a"), Path("missing"), {})


def test_the_fingerprint_follows_all_that_can_change_a_result(folder, monkeypatch):
    def fingerprint(manifest="pairs.jsonl", memory=1, **flags):
        return inputs_of(read_manifest(Path(manifest), flags, memory)[0]).fingerprint

    files = {
        "top.qasm": HEADER + 'include "one.inc";\n',
        "one.inc": 'include /* a */ "two.inc"; include "./one.inc";\n',
        "map.json": "[[0, 1]]",
    }
    for name, text in files.items():
        Path(name).write_text(text)
    write_lines("pairs.jsonl", pair("a", "top.qasm", coupling="map.json"))
    seen = [fingerprint(), fingerprint(timeout=5), fingerprint(tolerance=0.1), fingerprint(memory=2)]
    for name in "cz.qasm", "top.qasm", "one.inc", "two.inc", "map.json":
        with open(name, "a") as file:
            file.write("\n")
        seen.append(fingerprint())
    monkeypatch.setattr("sqv.__version__", "99")
    seen.append(fingerprint())
    assert len(set(seen)) == len(seen)
    assert fingerprint(folder / "pairs.jsonl", tolerance=1e-7) == seen[-1]
