"""Each command's output opens by saying what it read."""

from pathlib import Path

import pytest

from tests.commands import run
from tests.released import calls


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("command", calls.COMMANDS)
def test_every_command_names_its_files_and_their_rows(command):
    calls.write_inputs(".")
    line = f"{command} {calls.COMMANDS[command]}"
    files = [word for word in line.split() if word.endswith(".csv")]
    rows = [len(Path(name).read_text().splitlines()) - 1 for name in files]
    assert run(line, as_json=False).stdout.startswith(f"Read {files[0]}: {rows[0]} rows\n  ")
    result = run(line).result
    assert next(iter(result)) == "read"
    assert [(file["file"], file["rows"]) for file in result["read"]] == list(zip(files, rows, strict=True))


def test_it_names_the_variables_the_labels_and_all_that_was_left_out():
    rows = "".join(f"m{i},{i * i % 7},{i % 3},{i % 4},fish,0{i}.03.2021,{i % 5}\n" for i in range(1, 9))
    text = f"Feeding trial\nmouse,a,b,c,diet,day,d\n{rows}Total,15,9,12,,,16\n\nFrom the lab\n"
    assert run("pycca cc - --x a,b --exclude d", stdin=text, as_json=False).stdout.split("\n\n")[
        0
    ].splitlines() == [
        "Read standard input: 8 rows",
        "  Row labels: mouse, 8 labels ('m1', 'm2', 'm3', 'm4' and 4 more)",
        "  X: 2 variables ('a', 'b')",
        "  Y: 1 variable ('c')",
        "  Left out: line 1 (above the table); line 13 (below the table); line 11 (totals or means); "
        "'d' (--exclude); 'diet' (text); 'day' (dates)",
    ]
