"""Write a release's pins: `python -m tests.release.record COMMIT`, on that commit's sources."""

import json
import pickle
import sys
from pathlib import Path

from tests.release import cases, cases_26e81cd

HERE = Path(__file__).parent
RELEASES = {"a1b02c6": cases, "26e81cd": cases_26e81cd}

if __name__ == "__main__":
    folder, calls = HERE / sys.argv[1], RELEASES[sys.argv[1]]
    stored = {name: call() for name, call in calls.STORED.items()}
    for name, result in stored.items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(result, protocol=4))
    pins = {
        "interface": cases.interface(),
        "results": {name: cases.described(call()) for name, call in calls.RESULTS.items()},
        "stored": {name: cases.described_whole(result) for name, result in stored.items()},
    }
    sections = (
        f'"{section}": {{\n'
        + ",\n".join(f"{json.dumps(name)}: {json.dumps(pin)}" for name, pin in entries.items())
        + "\n}"
        for section, entries in pins.items()
    )
    (folder / "pins.json").write_text("{\n" + ",\n".join(sections) + "\n}\n", "utf-8")
