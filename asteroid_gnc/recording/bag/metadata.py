"""What rosbag2 expects to be told about a bag, and what ours add."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ruamel.yaml import YAML

FORMAT_VERSION = 1
# The name of our MCAP metadata record, and of the attachment with the scenario and its data files.
RECORD_NAME = "asteroid_gnc"
SCENARIO_ATTACHMENT = "asteroid_gnc/scenario"
METADATA_FILE = "metadata.yaml"

# The newest version whose QoS is a string of numeric policies, the only form that Humble reads.
_ROSBAG2_VERSION = 8
_KEEP_LAST, _RELIABLE, _AUTOMATIC, _TRANSIENT_LOCAL, _VOLATILE = 1, 1, 1, 1, 2


@dataclass
class RecordedTopic:
    name: str
    type: str
    type_hash: str
    qos: str
    messages: int = 0


@dataclass
class RecordedFile:
    name: str
    start_ns: int = 0
    end_ns: int = 0
    messages: int = 0

    def count(self, time_ns: int) -> None:
        if not self.messages or time_ns < self.start_ns:
            self.start_ns = time_ns
        self.end_ns = max(self.end_ns, time_ns)
        self.messages += 1


def offered_qos(latched: bool) -> str:
    """What `ros2 bag play` will offer. The queue is deep so that fast playback loses nothing."""
    forever = {"sec": 9223372036, "nsec": 854775807}
    profile = {
        "history": _KEEP_LAST,
        "depth": 1 if latched else 1000,
        "reliability": _RELIABLE,
        "durability": _TRANSIENT_LOCAL if latched else _VOLATILE,
        "deadline": {**forever},
        "lifespan": {**forever},
        "liveliness": _AUTOMATIC,
        "liveliness_lease_duration": {**forever},
        "avoid_ros_namespace_conventions": False,
    }
    return to_yaml([profile]).rstrip()


def bag_information(topics: Sequence[RecordedTopic], files: Sequence[RecordedFile]) -> dict[str, Any]:
    filled = [file for file in files if file.messages]
    start_ns = min((file.start_ns for file in filled), default=0)
    end_ns = max((file.end_ns for file in filled), default=0)
    return {
        "version": _ROSBAG2_VERSION,
        "storage_identifier": "mcap",
        **_extent(start_ns, end_ns, sum(file.messages for file in files)),
        "topics_with_message_count": [
            {
                "topic_metadata": {
                    "name": topic.name,
                    "type": topic.type,
                    "serialization_format": "cdr",
                    "offered_qos_profiles": topic.qos,
                    "type_description_hash": topic.type_hash,
                },
                "message_count": topic.messages,
            }
            for topic in topics
        ],
        "compression_format": "",
        "compression_mode": "",
        "relative_file_paths": [file.name for file in files],
        "files": [
            {"path": file.name, **_extent(file.start_ns, file.end_ns, file.messages)} for file in files
        ],
        "custom_data": {"asteroid_gnc_format_version": str(FORMAT_VERSION)},
        "ros_distro": "",
    }


def _extent(start_ns: int, end_ns: int, messages: int) -> dict[str, Any]:
    return {
        "duration": {"nanoseconds": end_ns - start_ns},
        "starting_time": {"nanoseconds_since_epoch": start_ns},
        "message_count": messages,
    }


def to_yaml(content: Any) -> str:
    yaml = YAML()
    yaml.width = 10_000
    text = io.StringIO()
    yaml.dump(content, text)
    return text.getvalue()
