import contextlib
import io
import random
import subprocess
import sys

import h5py
import numpy as np
import pytest
import scipy.io

from vva import InputError
from vva.tables import Limits
from vva.tables.formats import capped

pytestmark = pytest.mark.usefixtures("one_reader")
READERS = """
import os, time
def crash(limits): os.abort()
def swell(limits): return len(bytearray(2**31))
def wait(limits): time.sleep(600)
def talk(limits): print("noise", flush=True); return limits.rows
"""


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux has a cap on memory.")
def test_a_reader_that_dies_swells_or_waits_fails_alone(tmp_path, monkeypatch):
    (tmp_path / "readers.py").write_text(READERS)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with capped.one_process() as process:
        process.end()
        for name, cause in (("crash", "crashed"), ("swell", "memory")):
            with pytest.raises(capped.Failure, match=cause):
                capped.call(f"readers:{name}", Limits(), 0)
        assert capped.call("readers:talk", Limits(rows=7), 0) == 7
        monkeypatch.setattr(capped, "LONGEST_WAIT", 0.05)
        with pytest.raises(capped.Failure, match="limit of time"):
            capped.call("readers:wait", Limits(), 0)


def test_reading_a_csv_imports_no_reader_of_another_format(tmp_path):
    (path := tmp_path / "runs.csv").write_text("a,b\n1,2\n")
    code = "import sys, vva.tables as t; t.read(sys.argv[1]); print({'lxml', 'h5py', 'scipy.io'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code, path], text=True).strip() == "set()"


def matlab(file):
    scipy.io.savemat(file, {"t": np.arange(4.0), "s": {"name": "ab", "c": np.array(["a", 1.0], dtype=object)}})


def matlab_4(file):
    about = {"Aclass": ["Atrajectory", "1.1", "", "binNormal"], "name": ["time", "x"], "description": ["[s]", "[m]"]}
    values = {"dataInfo": np.int32([[0, 1, 0, 0], [2, -2, 0, 0]]), "data_1": np.eye(2), "data_2": np.ones((3, 2))}
    scipy.io.savemat(file, about | values, format="4")


def netcdf(file):
    with scipy.io.netcdf_file(written := io.BytesIO(), "w") as root:
        root.createDimension("time", None)
        time = root.createVariable("time", "f8", ["time"])
        time[:], time.units, time.scale_factor = [1, 2], "days since 2000-01-01", 2.0
        root.flush()
        file.write(written.getvalue())


def hdf5(file):
    with h5py.File(file, "w", libver="latest") as root:
        root.create_dataset("run/x", data=np.arange(9.0), compression="gzip").attrs["units"] = np.bytes_("s")


def xml(file):
    file.write(b'<?xml version="1.0"?><a xmlns:n="u"><t n:s="1"><v id="1.1"><w unit="s">2</w></v><v x="3"/></t></a>')


def omnetpp(file):
    file.write(
        b'version 3\nrun A\nitervar n 1\nvector 0 N "a b" ETV\nattr unit s\nvector 1 N c\n0 1 2 3\n1 2 4\n1 3 5\n'
    )


@pytest.mark.parametrize("write", [matlab, matlab_4, netcdf, hdf5, xml, omnetpp])
def test_a_damaged_file_gives_a_table_or_a_refusal(read, write):
    write(file := io.BytesIO())
    whole, chance = file.getvalue(), random.Random(12)
    assert read(whole).rows
    for _ in range(25):
        content = bytearray(whole)
        at = chance.randrange(len(content))
        content[at : at + chance.choice([1, 1, 1, 5, len(content)])] = [chance.choice([*whole, *range(256)])]
        with contextlib.suppress(InputError):
            read(bytes(content)).describe()
