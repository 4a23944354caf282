import pytest

from oracle_core.errors import InputError
from oracle_core.readers.traces import TraceColumns, read_traces

GPX = """<?xml version="1.0"?>
<gpx xmlns="http://www.topografix.com/GPX/1/1"><metadata><time>2020-01-01T00:00:00Z</time></metadata>
<wpt lat="1" lon="1"><name>home</name></wpt>
<trk><name>ride</name><trkseg>
<trkpt lat="52.1" lon="13.1"><name>x</name><time>2026-03-02T08:15:00Z</time></trkpt></trkseg>
<trkseg>
<trkpt lat="52.2" lon="13.2"><time>2026-03-02T09:15:30.5+01:00</time></trkpt></trkseg></trk>
<rte><name>ride</name><rtept lat="52.3" lon="13.3"/></rte></gpx>"""


@pytest.fixture
def read(tmp_path):
    def traces(text, **named):
        (tmp_path / "traces").write_text(text)
        return read_traces(tmp_path / "traces", TraceColumns(**named))

    return traces


def summary(source):
    return [
        (one.name, one.points[:, 0].tolist(), one.times is not None and [*one.times - one.times[0]])
        for one in source.traces
    ]


def test_each_track_and_route_of_a_gpx_file_is_a_trace(read):
    source = read(GPX)
    assert summary(source) == [("ride", [13.1, 13.2], [0, 30.5]), ("ride (2)", [13.3], False)]
    assert source.notes == {"waypoints outside any track, ignored": 1}


def test_rows_are_grouped_and_ordered_and_what_was_done_is_noted(read):
    source = read("Vehicle ID;Lat;Lon;Time;acc\nb;1;2,5;9;7\na;1;3;5;0\nb;;;4;\nb;1;4;3;8\n")
    assert summary(source) == [("b", [4, 2.5], [0, 6]), ("a", [3], [0])]
    assert source.traces[0].accuracy.tolist() == [8, 7]
    assert list(source.notes.values()) == [1, 1]


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("id,lon,lat,t\n7,1,5,0\n8,2,5,20\n", {}),
        ("1\t5\t0\n2\t5\t20\n", {}),
        ("0,5,1\n20,5,2\n", {"points": "3,2", "time": "1"}),
        ("e,n,when\n1,5,0\n2,5,20\n", {"points": "e,n", "time": "when"}),
        ("x,y,timestamp\n1,5,1772439300000\n2,5,1772439320000\n", {}),
        ("x,y,time\n1,5,23:59:50\n2,5,0:00:10\n", {}),
        ("x,y,time\n1,5,3/2/2026 11:59:50 AM\n2,5,3/2/2026 12:00:10 PM\n", {}),
        ("x,y,date,time\n1,5,13.02.2026,23:59:50\n2,5,14.02.2026,00:00:10\n", {}),
    ],
)
def test_other_forms_give_the_same_trace(read, text, named):
    assert summary(read(text, **named)) == [("1", [1, 2], [0, 20])]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a,b\n1,2\n", "line 1: expected the columns lon and lat"),
        ("lon,lat\n", "no points"),
        ("lon,lat\n1,2\n1,\n", "line 3: the lat is empty"),
        ("lon,lat,time\n1,2,2026-03-02\n1,2,soon\n", "line 3: the time 'soon' is not a time"),
        ("lon,lat,time\n1,2,1/2/2026 8:00\n1,2,2/2/2026 8:00\n", "line 3.*day or its month"),
        (GPX[:-20], "cut off"),
        (GPX.replace('lat="52.2" ', ""), "line 7: the lat is empty"),
        ("<kml/>", "not a GPX track"),
        ('<!DOCTYPE gpx [<!ENTITY a "b">]><gpx/>', "DOCTYPE"),
    ],
)
def test_a_fault_is_named_with_its_line(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)
