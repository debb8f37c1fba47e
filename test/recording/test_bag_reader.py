import contextlib
import shutil
import sqlite3
import warnings

import numpy as np
import pytest
import zstandard
from hypothesis import given, settings
from hypothesis import strategies as st
from mcap.writer import CompressionType
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore
from support import bags
from support.bags import TYPES, compress_file, mcap_file, own_bag, quick_hover, sqlite_file
from support.topics import bits

from asteroid_gnc.core.errors import InputError, InputWarning
from asteroid_gnc.recording.bag.reader import Bag, is_bag
from asteroid_gnc.recording.bag.run_folder import write_run_folder
from asteroid_gnc.recording.folders import prepare_folder
from asteroid_gnc.simulation.run import run_to_folder
from asteroid_gnc.topics.cdr import restamped

SHORT = ("duration=24",)


@pytest.fixture(scope="module")
def flown():
    return bags.flight(quick_hover(*SHORT))


def read(path, **options):
    return list(Bag(path, **options).cycles(quick_hover(*SHORT)))


@pytest.mark.parametrize(
    ("plugin", "mode"),
    [("SQLITE3", None), ("SQLITE3", "FILE"), ("SQLITE3", "MESSAGE"), ("MCAP", None), ("MCAP", "FILE")],
)
def test_bags_from_an_independent_writer(tmp_path, flown, plugin, mode):
    writer, store = (
        Writer(tmp_path / "bag", version=9, storage_plugin=StoragePlugin[plugin]),
        get_typestore(Stores.ROS2_JAZZY),
    )
    if mode:
        writer.set_compression(CompressionMode[mode], CompressionFormat.ZSTD)
    with writer:
        connections = {
            name: writer.add_connection("/" + name, kind, typestore=store) for name, kind in TYPES.items()
        }
        for name, data, time_ns in flown[1]:
            writer.write(connections[name], time_ns, data)
    assert is_bag(tmp_path / "bag")
    assert bits(read(tmp_path / "bag")) == bits(flown[0])


@pytest.mark.parametrize(
    "options",
    [
        {"compression": CompressionType.LZ4},
        {"use_chunking": False},
        {"use_statistics": False, "repeat_channels": False, "repeat_schemas": False},
    ],
)
def test_mcap_layouts(tmp_path, flown, options):
    assert bits(read(mcap_file(tmp_path / "any name", flown[1], **options))) == bits(flown[0])


@pytest.mark.parametrize(("write", "suffix"), [(mcap_file, "mcap"), (sqlite_file, "db3")])
def test_a_split_compressed_bag_with_no_metadata_in_an_awkward_folder(tmp_path, flown, write, suffix):
    folder = tmp_path / "é #1? 100%"
    folder.mkdir()
    for number, start in enumerate(range(0, len(flown[1]), 21)):
        packed = [(name, zstandard.compress(data), time) for name, data, time in flown[1][start : start + 21]]
        compress_file(write(folder / f"part_{number}.{suffix}", packed))
    write(folder / f"part_0.{suffix}", flown[1][:21])  # as `ros2 bag play` leaves behind
    assert bits(read(folder)) == bits(flown[0])


def test_a_killed_sqlite_recorder_s_write_ahead_log_is_read_and_left_alone(tmp_path, flown):
    (tmp_path / "live").mkdir()
    with contextlib.closing(sqlite3.connect(tmp_path / "live/bag_0.db3")) as database:
        database.execute("PRAGMA journal_mode = WAL")
        bags.fill_humble_database(database, flown[1])
        killed = shutil.copytree(tmp_path / "live", tmp_path / "killed")
    before = {path.name: path.read_bytes() for path in killed.iterdir()}
    assert bits(read(killed)) == bits(flown[0])
    assert {path.name: path.read_bytes() for path in killed.iterdir()} == before


@pytest.fixture(scope="module")
def whole_files(tmp_path_factory, flown):
    folder = tmp_path_factory.mktemp("whole")
    return [
        mcap_file(folder / "plain.mcap", flown[1], use_chunking=False),
        mcap_file(folder / "chunks.mcap", flown[1], compression=CompressionType.ZSTD, chunk_size=4000),
        sqlite_file(folder / "humble.db3", flown[1]),
    ]


@pytest.mark.parametrize("kind", range(3))
def test_a_cut_file_gives_its_first_cycles_and_a_warning(tmp_path, flown, whole_files, kind):
    content = whole_files[kind].read_bytes()
    (tmp_path / "cut").write_bytes(content[: len(content) * 2 // 3 // 4096 * 4096])
    with pytest.warns(InputWarning, match="cut short"):
        recovered = read(tmp_path / "cut")
    assert 10 < len(recovered) < 25
    assert bits(recovered) == bits(flown[0][: len(recovered)])


def test_a_corrupt_chunk_loses_only_its_own_cycles(tmp_path, flown, whole_files):
    content = bytearray(whole_files[1].read_bytes())
    chunk = content.index(b"zstd", len(content) // 2)
    content[chunk + 100] ^= 0xFF
    (tmp_path / "bad").write_bytes(content)
    with pytest.warns(InputWarning, match="damaged"):
        recovered = read(tmp_path / "bad")
    assert 22 <= len(recovered) < 25
    assert bits(recovered[-1]) == bits(flown[0][-1])


@settings(max_examples=60)
@given(st.integers(0, 2), st.floats(0, 1), st.binary(max_size=16), st.booleans())
def test_any_damage_gives_cycles_or_a_clear_error(whole_files, kind, place, junk, cut):
    content, path = whole_files[kind].read_bytes(), whole_files[kind].with_name("damaged")
    offset = int(place * len(content))
    path.write_bytes(content[:offset] + junk + (b"" if cut else content[offset + len(junk) :]))
    with warnings.catch_warnings(), contextlib.suppress(InputError):
        warnings.simplefilter("ignore", InputWarning)
        assert len(read(path)) <= 26


def test_namespaces(tmp_path, flown):
    assert bits(read(mcap_file(tmp_path / "one", flown[1], ["/fleet/a/"]))) == bits(flown[0])
    both = mcap_file(tmp_path / "two", flown[1], ["/", "/b/"])
    with pytest.raises(InputError, match=r"/, /b\. Choose one with --namespace"):
        Bag(both)
    assert len(read(both, namespace="b")) == len(read(both, namespace="/")) == 25


@pytest.mark.parametrize(
    ("name", "listed"),
    [
        ("sqlite3_v4_talker", "/topic  std_msgs/msg/String  10 messages"),
        ("mcap_v8_topics_and_service_events", "/test_topic1  test_msgs/msg/Strings  1 messages"),
    ],
)
def test_a_real_bag_without_our_topics_lists_what_it_has(data_folder, name, listed):
    with pytest.raises(InputError, match=f"(?s)no messages on sensors/position.*{listed}"):
        Bag(data_folder / "bags" / name)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("missing", None, "there is no bag"),
        ("", None, "holds no bag"),
        ("empty.mcap", b"", "no topics, and is cut short"),
        ("old.bag", b"#ROSBAG V2.0\n", "neither MCAP nor SQLite"),
    ],
)
def test_what_is_not_a_bag(tmp_path, name, content, message):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=message):
        Bag(tmp_path / name)


def test_a_flight_stamped_with_dates_starts_at_zero(tmp_path, flown):
    date = 1_790_000_000_123_456_789
    dated = [(name, restamped(data, time + date), time + date) for name, data, time in flown[1]]
    assert bits(read(mcap_file(tmp_path / "dated", dated))) == bits(flown[0])


def test_a_stale_message_is_not_a_jump_in_time(tmp_path, flown):
    stale = bags.only(["sensors/position"], flown[1])[3]
    assert bits(read(mcap_file(tmp_path / "stale", [*flown[1][:100], stale, *flown[1][100:]]))) == bits(
        flown[0]
    )


@pytest.mark.parametrize(
    "overrides",
    [
        (*bags.EVERY_DEVICE, "faults=[{type: dropout, start: 10, duration: 20}]"),
        ("initial.position=[0, 0, 6200]", "initial.velocity=[0, 0, -20]"),
    ],
)
def test_a_run_s_folder_is_rebuilt_from_its_bag(tmp_path, overrides):
    scenario = quick_hover(*overrides)
    summary = run_to_folder(scenario, prepare_folder(tmp_path / "run", ""))
    own_bag(tmp_path / "run/bag", scenario, bags.flight(scenario)[1])
    assert summary["events"]
    assert write_run_folder(tmp_path / "run", prepare_folder(tmp_path / "again", "")) == summary
    for name in ("trajectory.csv", "scenario.yaml"):
        assert (tmp_path / "again" / name).read_bytes() == (tmp_path / "run" / name).read_bytes()


def test_what_a_bag_lacks_is_nan(tmp_path, flown):
    cycles = read(mcap_file(tmp_path / "few", bags.only(["sensors/position"], flown[1])))
    assert len(cycles) == 25
    assert np.isnan(cycles[-1].truth.position).all()
