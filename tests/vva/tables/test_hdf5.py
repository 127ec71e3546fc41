import datetime
import importlib.util
import io

import h5py
import numpy as np
import pytest
from scipy.io import netcdf_file

from vva.tables import Limits

pytestmark = pytest.mark.usefixtures("one_reader")


def hdf5(fill):
    with h5py.File(file := io.BytesIO(), "w", track_order=True) as root:
        fill(root)
    return file.getvalue()


def classic(**variables):
    """Each variable is its dimensions, its values and its attributes."""
    with netcdf_file(file := io.BytesIO(), "w") as root:
        for name, (dimensions, values, attributes) in variables.items():
            for dimension, extent in zip(dimensions.split(), values.shape, strict=True):
                if dimension not in root.dimensions:
                    root.createDimension(dimension, extent)
            variable = root.createVariable(name, values.dtype, dimensions.split())
            variable[...] = values
            for key, value in attributes.items():
                setattr(variable, key, value)
        root.flush()
        return file.getvalue()


def netcdf4(**variables):
    def fill(root):
        root.attrs["_NCProperties"] = "version=2"
        for name, (_, values, attributes) in variables.items():
            root.create_dataset(name, data=values).attrs.update(attributes)
        for name, (dimensions, values, _) in variables.items():
            for axis, dimension in enumerate(dimensions.split()):
                if dimension not in root:
                    scale = root.create_dataset(dimension, (values.shape[axis],), "f4")
                    scale.make_scale("This is a netCDF dimension but not a netCDF variable.")
                elif not root[dimension].is_scale:
                    root[dimension].make_scale(dimension)
                if dimension != name:
                    root[name].dims[axis].attach_scale(root[dimension])

    return hdf5(fill)


@pytest.fixture(params=[classic, netcdf4])
def netcdf(request):
    return request.param


def test_several_dimensions_become_rows_with_their_coordinates(read, columns, netcdf):
    level = np.array([[1.0, 2, 3], [4, 5, 6]])
    content = netcdf(
        time=("time", np.array([0.0, 60]), {"units": "s"}),
        name=("site letters", np.array([[*"ab"], [*"c\0"], [*"de"]], "S1"), {}),
        height=("site", np.array([7.0, 8, 9]), {}),
        level=("time site", level, {"units": "kg m-2 s-1", "coordinates": "name"}),
        flow=("site time", -level.T, {"units": "degrees_Celsius"}),
    )
    assert read(content).frame.sort("time", "site").to_dict(as_series=False) == {
        "site": [1, 2, 3, 1, 2, 3],
        "time": [0, 0, 0, 60, 60, 60],
        "name": ["ab", "c", "de"] * 2,
        "level": [1, 2, 3, 4, 5, 6],
        "flow": [-1, -2, -3, -4, -5, -6],
    }
    assert read(content).units == {"time": "s", "level": "kg/m^2/s", "flow": "°C"}
    assert columns(content, sheet="height") == {"name": ["ab", "c", "de"], "height": [7, 8, 9]}


@pytest.mark.parametrize(
    ("values", "attributes", "expected"),
    [
        (np.int16([150, -99]), {"_FillValue": np.int16(-99), "scale_factor": np.float32(0.01)}, [1.5, None]),
        (np.int16([4, 7]), {"missing_value": np.int16([7, 8]), "scale_factor": 0.5, "add_offset": 270.0}, [272, None]),
        (np.float32([1, -999.9]), {"missing_value": np.float64(-999.9)}, [1, None]),
        (np.float64([1, -999.9]), {"missing_value": np.float32(-999.9)}, [1, None]),
        (np.float64([1, -999]), {"missing_value": "-999"}, [1, None]),
        (np.float32([1, 9.969209968386869e36]), {}, [1, None]),
        (np.int8([-56, -1]), {"_Unsigned": "true", "_FillValue": np.int8(-1)}, [200, None]),
        (np.float64([5, 500]), {"valid_range": np.float64([0, 100])}, [5, None]),
        (np.int16([500, 5000]), {"scale_factor": 0.125, "valid_max": np.float32(100)}, [62.5, None]),
        (np.int16([500, 5000]), {"scale_factor": 0.125, "valid_max": np.int16(1000)}, [62.5, None]),
    ],
)
def test_attributes_say_what_is_missing_and_how_values_are_packed(columns, netcdf, values, attributes, expected):
    assert columns(netcdf(x=("row", values, attributes))) == {"x": expected}


@pytest.mark.parametrize(
    ("count", "units", "expected"),
    [
        (np.int32(90), "minutes since 2024-02-28 23:00:00", "2024-02-29 00:30"),
        (np.float64(45_000 + 1 / 24), "days since 1900-1-1", "2023-03-17 01:00"),
        (np.float64(1.5), "seconds since 2024-01-01T06:00:00Z", "2024-01-01 06:00:01.5"),
        (np.float64(0), "hours since 1992-10-8 15:15:42.5 -6:00", "1992-10-08 21:15:42.5"),
        (np.float64(17_067_072), "hours since 1-1-1 00:00:0.0", "1948-01-01 00:00"),
    ],
)
def test_a_count_since_a_date_is_a_date(columns, count, units, expected):
    content = classic(time=("time", np.array([count]), {"units": units}))
    assert columns(content) == {"time": [datetime.datetime.fromisoformat(expected)]}


@pytest.mark.parametrize(
    "attributes", [{"units": "days since 2000-01-01", "calendar": "360_day"}, {"units": "months since 2000-01-01"}]
)
def test_times_of_another_calendar_stay_numbers(read, attributes):
    table = read(classic(time=("time", np.array([59.0]), attributes)))
    assert (table.frame.row(0), table.units) == ((59,), {"time": attributes["units"]})
    assert any("Kept times as numbers" in note for note in table.notes)


def test_each_group_and_each_compound_dataset_is_a_table(read, columns):
    def fill(root):
        root["run/t"], root["run/x"] = [0.0, 1, 2], np.array([[1, 2], [3, 4], [5, 6]], ">i4")
        root["run/t"].attrs["unit"] = "minutes"
        root["run/site"] = ["a", "é", ""]
        kinds = [("name", "S4"), ("wait", [("mean", "f8")]), ("xy", "f8", 2)]
        root["summary"] = np.array([(b"a", (1.5,), (1, 2)), (b"b", (2.5,), (3, 4))], kinds)
        root["summary"].attrs["units"] = ["", "s", "m"]
        root["run/ring"] = root

    content = hdf5(fill)
    assert columns(content) == {"site": ["a", "é", None], "t": [0, 1, 2], "x_1": [1, 3, 5], "x_2": [2, 4, 6]}
    assert (read(content).sheets, read(content).units) == (("summary", "run"), {"t": "min"})
    assert columns(content, sheet=1) == {"name": ["a", "b"], "wait.mean": [1.5, 2.5], "xy_1": [1, 3], "xy_2": [2, 4]}
    assert read(content, sheet=1).units == {"wait.mean": "s", "xy_1": "m", "xy_2": "m"}


def test_cells_that_were_never_written_are_pointed_out(read):
    def fill(root):
        root.create_dataset("x", (4,), "f8", chunks=(2,))[:2] = 1

    assert any("never written" in note for note in read(hdf5(fill)).notes)


@pytest.mark.parametrize("start", [b"", b"MATLAB 7.3 MAT-file"])
def test_no_link_to_another_file_is_followed(read, refusal, tmp_path, start):
    other, raw = str(tmp_path / "other.h5"), tmp_path / "raw"
    with h5py.File(other, "w") as root:
        root["x"] = [7.0, 8.0]
    raw.write_bytes(np.array([7.0, 8.0]).tobytes())
    with h5py.File(file := io.BytesIO(), "w", userblock_size=512) as root:
        root["t"], root["linked"] = [1.0, 2.0], h5py.ExternalLink(other, "/")
        root["soft"] = h5py.SoftLink("/linked/x")
        root.create_dataset("stored", (2,), "f8", external=[(str(raw), 0, 16)])
        layout = h5py.VirtualLayout((2,), "f8")
        layout[:] = h5py.VirtualSource(other, "x", (2,))
        root.create_virtual_dataset("virtual", layout)
    content = start + file.getvalue()[len(start) :]
    assert read(content).names == ["t"]
    for name in ("linked", "soft", "stored", "virtual"):
        assert "no link is followed" in str(refusal(content, sheet=name))


@pytest.mark.parametrize(
    ("shape", "chunks", "setting"),
    [
        ((10**12,), (10,), "ROWS"),
        ((10**6, 10**6), (9, 9), "COLUMNS"),
        ((10**7, 999), (9, 9), "FILE_BYTES"),
        ((4,), (4 * 10**8,), "FILE_BYTES"),
    ],
)
def test_a_small_file_cannot_declare_its_way_past_the_limits(refusal, shape, chunks, setting):
    content = hdf5(lambda root: root.create_dataset("x", shape, "f8", chunks=chunks, maxshape=[None] * len(shape)))
    assert f"VVA_MAX_{setting}" in str(refusal(content))


def test_groups_nest_only_to_the_limit(refusal):
    content = hdf5(lambda root: root.create_dataset("a/b/c/x", data=[1, 2]))
    assert "nests deeper" in str(refusal(content, limits=Limits(json_depth=3)))


def test_without_h5py_the_extra_is_named_and_classic_netcdf_is_still_read(read, refusal, monkeypatch):
    variables = {"x": ("row", np.array([1.0, 2.0]), {})}
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    assert "pip install 'vva[hdf5]'" in str(refusal(netcdf4(**variables)))
    assert read(classic(**variables)).rows == 2


def test_a_file_that_is_cut_short_is_refused(refusal, netcdf):
    assert "cut short" in str(refusal(netcdf(x=("row", np.arange(50.0), {}))[:-16]))
