"""What writing a report must not destroy or give away."""

import subprocess
from pathlib import Path

import pytest
from support import campaign

from pymoo_ukmopso import Task
from pymoo_ukmopso.campaign import read_journal
from pymoo_ukmopso.report import write_report
from pymoo_ukmopso.report.__main__ import main

LINE = Task({"x": (0, 1)}, minimize="f", simulate=lambda x: {"f": x})


@pytest.mark.parametrize("names", [["a.db", "b.db"], ["a.db", "a.sqlite"], ["a.db", "b.db", "c"]])
def test_each_journal_gets_its_own_page(names):
    for n_eval, name in enumerate(names, start=3):
        campaign(LINE, n_eval=n_eval, journal=name)
    main(names)
    assert [len(read_journal(name)) for name in names] == [3, 4, 5][: len(names)]
    assert len(list(Path().glob("*.html"))) == len(names)


def test_only_a_page_is_written_over():
    res = campaign(LINE, n_eval=3, journal="run.db")
    Path("notes.html").write_text("dose,yield")
    for name in ("run.db", "notes.html"):
        before = Path(name).read_bytes()
        with pytest.raises(ValueError, match="no web page"):
            write_report(res, name)
        assert Path(name).read_bytes() == before
    assert write_report(res, "page") == write_report(res, "page")


@pytest.mark.parametrize(
    "error",
    [
        subprocess.CalledProcessError(2, ["/opt/private/fem", "-k", "K3Y-SECRET", "deck.inp"]),
        subprocess.CalledProcessError(2, "fem LICENCE=SECRET99", stderr="SECRET99 has expired"),
        subprocess.TimeoutExpired(["fem", "--key=SECRET"], 5),
        FileNotFoundError(2, "No such file", r"C:\Users\private name\mesh.inp"),
        RuntimeError(r"can't read \\nas\private\mesh.inp or file:///srv/private/mesh.inp"),
        RuntimeError("fem --licence SECRET -I/home/private/lib failed"),
    ],
)
def test_the_page_has_no_path_and_no_command_line(error, tmp_path):
    def simulate(x, card, folder):
        if x > 0.6:
            raise error
        return {
            "f": x,
            "log": folder / "out.txt",
            "ran": ["fem", "--key", "SECRET"],
            "flow": "kg/m/s",
        }

    cards = ["/data/private/alu/card.mat", r"D:\private\steel\card.mat"]
    task = Task({"x": (0, 1), "card": cards}, minimize="f", simulate=simulate)
    res = campaign(task, n_eval=14, folder=tmp_path / "private")
    page = write_report(res, "report.html").read_text("utf-8")
    assert [text for text in ("private", "SECRET", str(tmp_path)) if text in page] == []
    assert all(x in page for x in (type(error).__name__, "out.txt", "card.mat #2", "kg/m/s"))
    assert str(tmp_path) in res.table.folder[0]
