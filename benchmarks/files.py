"""How long large files take to load, and files past a limit to be refused."""

import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import xlsxwriter
from harness import Row

import depotlab
from depotlab.instances.files import MOST_BYTES

_READER = """
import resource, sys, depotlab
try:
    depotlab.read(sys.argv[1])
    outcome = "loaded"
except depotlab.InputError:
    outcome = "refused"
own, child = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
peak = next(int(line.split()[1]) for line in open("/proc/self/status") if line.startswith("VmHWM"))
print(outcome, sum(each.ru_utime + each.ru_stime for each in (own, child)), peak / 1e3, child.ru_maxrss / 1e3)
"""
_ODS = (
    '<office:document-content xmlns:office="urn:oasis:names:tc:opendocument:xmlns:office:1.0" '
    'xmlns:table="urn:oasis:names:tc:opendocument:xmlns:table:1.0"><office:body><office:spreadsheet>'
    '<table:table table:name="sites"><table:table-row table:number-rows-repeated="1000000">'
    '<table:table-cell table:number-columns-repeated="90" office:value-type="float" office:value="1"/>'
    "</table:table-row></table:table></office:spreadsheet></office:body></office:document-content>"
)


def _measured(case: str, path: Path) -> Row:
    """In a fresh process on Linux, imports included."""
    outcome, *figures = subprocess.check_output([sys.executable, "-c", _READER, path], text=True).split()
    seconds, own, child = map(float, figures)
    return {
        "case": case,
        "outcome": outcome,
        "CPU s": seconds,
        "peak MB": round(own),
        "workbook process MB": round(child),
    }


def _sites(count: int) -> pd.DataFrame:
    x, y = np.random.default_rng(0).uniform(0, 1000, (2, count))
    return pd.DataFrame({"id": [f"S{site}" for site in range(count)], "x": x, "y": y})


def loading() -> Iterator[Row]:
    """5,000 sites by coordinates, and 1,000 sites with a million distances of two decimals."""
    sites = _sites(1000)[["id"]]
    pairs = pd.merge(sites.rename(columns={"id": "from"}), sites.rename(columns={"id": "to"}), how="cross")
    pairs["distance"] = np.random.default_rng(0).uniform(1, 1000, len(pairs)).round(2)
    cases = {"5,000 sites": {"sites": _sites(5000)}, "a million distances": {"sites": sites, "distances": pairs}}
    with tempfile.TemporaryDirectory() as folder:
        for case, tables in cases.items():
            instance = depotlab.from_tables("wcp", {"clusters": 5}, **tables)
            for form, name in (("JSON", "a.json"), ("workbook", "a.xlsx"), ("CSV", "a")):
                depotlab.write(instance, Path(folder, name))
                yield _measured(f"{case}, {form}", Path(folder, name))
        matrix = pairs.pivot(index="from", columns="to", values="distance")
        matrix.to_csv(Path(folder, "a", "distances.csv"), sep=";", decimal=",")
        yield _measured("a million distances, CSV matrix with decimal commas", Path(folder, "a"))


def _large_file(path: Path) -> None:
    with path.open("wb") as file:
        file.truncate(MOST_BYTES + 1)


def _zip_bomb(path: Path) -> None:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive, archive.open("xl/sharedStrings.xml", "w") as file:
        for _ in range(300):
            file.write(b" " * 1_000_000)


def _far_cell(path: Path) -> None:
    with xlsxwriter.Workbook(path) as workbook:
        sheet = workbook.add_worksheet("sites")
        sheet.write("A1", "id")
        sheet.write("XFD1048576", 1)


def _repeats(path: Path) -> None:
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", _ODS)


def _many_sites(path: Path) -> None:
    depotlab.write(depotlab.read("wcp-small"), path)
    _sites(100_000).to_csv(path / "sites.csv", index=False)


def _edited(example: str, parameter: str, value: float) -> Callable[[Path], object]:
    def write(path: Path) -> None:
        depotlab.write(depotlab.read(example), path)
        rows = pd.read_csv(path / "parameters.csv", index_col="name", dtype=str)
        rows.loc[parameter] = str(value)
        rows.to_csv(path / "parameters.csv")

    return write


def refusing() -> Iterator[Row]:
    """Files past a limit."""
    cases: dict[str, tuple[str, Callable[[Path], object]]] = {
        "a file of 400 MB and a byte": ("large.json", _large_file),
        "a zip bomb of 300 MB": ("bomb.xlsx", _zip_bomb),
        "a cell at XFD1048576": ("far.xlsx", _far_cell),
        "an ods cell repeated 90 million times": ("repeats.ods", _repeats),
        "JSON nested a million deep": ("deep.json", lambda path: path.write_text("[" * 1_000_000)),
        "100,000 sites": ("sites", _many_sites),
        "a time step of 1e-9": ("steps", _edited("sndp-small", "time_step", 1e-9)),
        "a billion periods": ("periods", _edited("ilrp-small", "periods", 10**9)),
    }
    with tempfile.TemporaryDirectory() as folder:
        for case, (name, write) in cases.items():
            write(Path(folder, name))
            yield _measured(case, Path(folder, name))


PARTS = (loading, refusing)
