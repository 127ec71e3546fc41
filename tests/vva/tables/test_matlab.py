import io
import struct
import zlib

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse

from vva import editions
from vva.tables import Limits

pytestmark = pytest.mark.usefixtures("one_reader")
T, Y = np.array([0.0, 0.5, 1.0]), np.array([2.5, 3.5, 7.0])


def mat(variables, **options):
    scipy.io.savemat(file := io.BytesIO(), variables, **options)
    return file.getvalue()


def cells(*rows):
    held = np.empty((len(rows), len(rows[0])), dtype=object)
    for place in np.ndindex(held.shape):
        held[place] = rows[place[0]][place[1]]
    return held


def structs(**fields):
    return np.array(list(zip(*fields.values(), strict=True)), dtype=[(name, object) for name in fields])


def mat73(variables):
    """As MATLAB writes version 7.3: transposed, with classes as attributes, and references for cells."""

    def referred(group, values):
        store = group.file.require_group("#refs#")
        references = [write(store, str(len(store)), value).ref for value in values.T.ravel()]
        return np.array(references, dtype=h5py.ref_dtype).reshape(values.T.shape)

    def write(group, name, value):
        if isinstance(value, str):
            node, kind = group.create_dataset(name, data=np.array([[ord(c)] for c in value], "u2")), "char"
        elif isinstance(value, dict):
            node, kind = group.create_group(name), value.get("class", "struct")
            for key, inner in value.items():
                write(node, key, inner)
        elif (value := np.atleast_2d(value)).dtype.names:
            node, kind = group.create_group(name), "struct"
            for key in value.dtype.names:
                node[key] = referred(group, value[key])
        elif value.dtype == object:
            node, kind = group.create_dataset(name, (*value.T.shape,), h5py.ref_dtype), "cell"
            node[...] = referred(group, value)
        else:
            node, kind = group.create_dataset(name, data=value.T), "double"
            if not value.size:
                node.attrs["MATLAB_empty"] = 1
        node.attrs["MATLAB_class"] = np.bytes_(kind)
        return node

    with h5py.File(file := io.BytesIO(), "w", userblock_size=512) as root:
        for name, value in variables.items():
            write(root, name, value)
    return b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + file.getvalue()[128:]


@pytest.fixture(params=[mat, lambda variables: mat(variables, do_compression=True), mat73], ids=["6", "7", "7.3"])
def save(request):
    return request.param


def test_vectors_of_one_length_are_columns_whichever_way_they_run(columns, save):
    variables = {"t": T, "y": Y[:, None], "gain": 2.0}
    assert columns(save(variables)) == columns(mat(variables, format="4")) == {"t": [*T], "y": [*Y]}


def test_another_table_is_chosen_by_name_number_or_variable(read, refusal, save):
    content = save({"a": T, "b": Y, "c": np.array([8.0, 9.0])})
    assert (read(content).sheets, read(content).options["sheet"]) == (("a, b", "c"), "a, b")
    assert [read(content, sheet=sheet).names for sheet in (2, "C", "b")] == [["c"], ["c"], ["a", "b"]]
    error = refusal(content, sheet="d")
    assert (error.parameter, str(error)) == ("sheet", "The file has no table 'd'. It has 'a, b' and 'c'.")


def test_a_matrix_runs_along_the_vector_beside_it(columns, save):
    expected = {"t": [*T], "x_1": [*Y], "x_2": [*-Y]}
    assert columns(save({"t": T, "x": np.c_[Y, -Y]})) == columns(save({"t": T, "x": np.c_[Y, -Y].T})) == expected
    assert columns(save({"x": np.array([T, Y])}), sheet="x transposed") == {"x_1": [*T], "x_2": [*Y]}


def test_an_array_of_three_dimensions_has_a_row_for_each_cell(read, save):
    table = read(save({"x": np.arange(24.0).reshape(2, 3, 4)}))
    assert (table.rows, table.frame.row(14)) == (24, (2, 1, 3, 14))


def test_each_struct_is_a_table(read, columns, save):
    content = save({"model": {"t": T, "tank": {"level": Y}}, "plant": {"t": T, "y": -Y}})
    assert columns(content, sheet="plant") == {"t": [*T], "y": [*-Y]}
    assert [*read(content, sheet="model").numbers("model.tank.level")] == [*Y]


def test_an_array_of_structs_has_a_row_for_each(columns, save):
    content = save({"runs": structs(name=["a", "é"], wait=[1.5, np.empty((0, 0))], trace=[T, Y])})
    assert columns(content, sheet="runs") == {"name": ["a", "é"], "wait": [1.5, None]}
    assert columns(content, sheet="runs(2)") == {"trace": [*Y]}


def test_cells_give_text_and_may_have_a_row_of_names(columns, save):
    assert columns(save({"site": cells(["a", "b", "c"]), "y": Y})) == {"site": ["a", "b", "c"], "y": [*Y]}
    raw = cells(["site", "wait"], ["a", 1.5], ["b", 2.0])
    assert columns(save({"raw": raw})) == {"site": ["a", "b"], "wait": [1.5, 2]}
    imported = {"data": np.c_[T, Y], "colheaders": cells(["t", "y"])}
    assert columns(save({"s": imported})) == {"t": [*T], "y": [*Y]}


def test_simulinks_structure_with_time_has_a_column_for_each_signal(columns, save):
    matrix = np.stack([[T, Y], [-T, -Y]])
    signals = structs(
        values=[Y[:, None], np.c_[T, Y], matrix], label=["speed", "", "m"], blockName=["m/a", "m/Force", "m/c"]
    )
    assert columns(save({"out": {"time": T[:, None], "signals": signals}})) == {
        "time": [*T],
        "speed": [*Y],
        "Force_1": [*T],
        "Force_2": [*Y],
        "m_1": [*T],
        "m_2": [*-T],
        "m_3": [*Y],
        "m_4": [*-Y],
    }


def test_complex_and_sparse_values_are_named_and_never_read(read, refusal):
    content = mat({"t": T, "z": T + 1j, "s": scipy.sparse.eye(3)})
    assert read(content).names == ["t"]
    assert any("'z', which holds complex numbers" in note for note in read(content).notes)
    assert "sparse matrix" in str(refusal(content, sheet="s"))
    assert "complex numbers" in str(refusal(mat({"z": T + 1j, "gain": 2})))


def element(kind, data):
    return struct.pack("<II", kind, len(data)) + data + bytes(-len(data) % 8)


def test_objects_are_refused_with_what_to_save_instead(refusal):
    def an_object(name, kind):
        parts = [element(6, struct.pack("<II", 17, 0)), *(element(1, text) for text in (name, b"MCOS", kind))]
        return element(14, b"".join(parts) + mat({"x": np.uint32([1])})[128:])

    said = str(refusal(mat({}) + an_object(b"runs", b"table") + an_object(b"log", b"timeseries")))
    assert "'runs' is a MATLAB object of the class table" in said
    assert "'log' is a MATLAB object of the class timeseries" in said
    assert "writetable" in str(refusal(mat73({"runs": {"class": "table"}})))


def test_large_whole_numbers_stay_exact(columns):
    assert columns(mat({"seed": np.array([2**62 + 1, 3])})) == {"seed": [2**62 + 1, 3]}


@pytest.mark.parametrize(
    ("variables", "limits", "setting"),
    [
        ({"t": T}, Limits(rows=2), "VVA_MAX_ROWS"),
        ({"x": np.ones((9, 5))}, Limits(columns=4), "VVA_MAX_COLUMNS"),
        ({"s": "x" * 200}, Limits(cell_bytes=100), "VVA_MAX_CELL_BYTES"),
        ({"a": {"b": {"c": {"d": T}}}}, Limits(json_depth=2), "VVA_MAX_JSON_DEPTH"),
    ],
)
def test_the_limits_hold(refusal, save, variables, limits, setting):
    assert setting in str(refusal(save(variables), limits=limits))


def test_a_compressed_variable_is_measured_before_it_is_read(refusal):
    packed = zlib.compress(bytes(5_000_000))
    content = mat({}) + struct.pack("<II", 15, len(packed)) + packed
    assert "unpacks to more than" in str(refusal(content, limits=Limits(file_bytes=1_000_000)))


def test_a_file_that_is_cut_short_is_refused(refusal, save):
    assert "cut short" in str(refusal(save({"t": T, "y": Y})[:-9]))


NAMES = {
    "Time": ("Time in [s]", 0, 1),
    "room.T": ("Temperature [K|degC]", 2, 2),
    "wall.T": ("Minus that of node[1]", 2, -2),
    "mass.der(s)": ("Speed [m/s]", 2, 2),
    "on": ("Switch [:#(type=Boolean)]", 2, 1),
    "mass.m": ("Mass [kg]", 1, -2),
}


def modelica(*, transposed=True, precision="f8", declared=None, stop=1.0):
    def matrix(name, values, is_text=False, columns=None):
        kind = 10 * ["f8", "f4", "i4", "i2", "u2", "u1"].index(values.dtype.str[1:]) + is_text
        shape = values.shape if columns is None else (len(values), columns)
        return struct.pack("<5i", kind, *shape, 0, len(name) + 1) + f"{name}\0".encode() + values.tobytes("F")

    def letters(lines):
        return np.array([list(line.ljust(32).encode()) for line in lines], "u1")

    turn = np.transpose if transposed else np.asarray
    parts = [
        matrix("Aclass", letters(["Atrajectory", "1.1", "", "binTrans" if transposed else "binNormal"]), True),
        matrix("name", turn(letters(NAMES)), True),
        matrix("description", turn(letters(text for text, *_ in NAMES.values())), True),
        matrix("dataInfo", turn(np.array([[*place, 0, -1] for _, *place in NAMES.values()], "i4"))),
        matrix("data_1", turn(np.array([[0, -4], [stop, -4]], precision))),
        matrix("data_2", turn(np.c_[T, Y].astype(precision)), columns=declared),
    ]
    return b"".join(parts)


@pytest.mark.parametrize("options", [{}, {"transposed": False}, {"precision": "f4"}, {"declared": 0}])
def test_a_modelica_result_gives_aliases_parameters_and_units(read, options):
    table = read(modelica(**options))
    assert table.frame.to_dict(as_series=False) == {
        "Time": [*T],
        "room.T": [*Y],
        "wall.T": [*-Y],
        "mass.der(s)": [*Y],
        "on": [*T],
        "mass.m": [4, 4, 4],
    }
    assert table.units == {"Time": "s", "room.T": "K", "mass.der(s)": "m/s", "mass.m": "kg"}


def test_a_modelica_result_that_matlab_saved_again_is_the_same(columns):
    again = mat(scipy.io.loadmat(io.BytesIO(modelica()), chars_as_strings=True))
    assert columns(again) == columns(modelica())


def test_a_crashed_run_is_read_up_to_its_last_whole_time(read, refusal):
    table = read(modelica()[:-3])
    assert [*table.numbers("room.T")] == [*Y[:2]]
    assert "The run ended at the time 0.5, before its stop time of 1." in table.notes
    assert any("cut short" in note for note in table.notes)
    assert not any("cut short" in note or "ended" in note for note in read(modelica()).notes)
    for content in (modelica(transposed=False)[:-3], modelica()[:-48], modelica()[:300]):
        assert "cut short" in str(refusal(content))


def test_a_model_with_too_many_variables_is_read_in_parts(read, columns, refusal):
    assert columns(modelica(), sheet="parameters") == {"mass.m": [4]}
    assert "mass.m" not in read(modelica(), limits=Limits(columns=5)).names
    assert refusal(modelica(), limits=Limits(columns=3)).parameter == "sheet"
    assert columns(modelica(), limits=Limits(columns=3), sheet="wall") == {"Time": [*T], "wall.T": [*-Y]}


def test_the_brackets_of_a_derivative_hold_no_unit_in_dymolas_csv_either(read):
    content = "Time,mass.der(s),wait.max(s)\n0,1.5,2\n1,2.5,3\n"
    assert read(content).units == {"wait.max(s)": "s"}
    first = read(content, edition=1)
    assert first.units == {"mass.der(s)": "s", "wait.max(s)": "s"}
    assert first.missed_corrections == (editions.DERIVATIVE_NAMES.text,)
    assert not read(content.replace("der(s)", "der(v)"), edition=1).missed_corrections
