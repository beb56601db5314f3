"""Write the pins. They record a release, so run this on the release's own sources only."""

import json
import pickle
from pathlib import Path

from tests.release import cases

HERE = Path(__file__).parent

if __name__ == "__main__":
    stored = {name: call() for name, call in cases.STORED.items()}
    for name, result in stored.items():
        (HERE / "pickles" / f"{name}.pickle").write_bytes(pickle.dumps(result, protocol=4))
    pins = {
        "interface": cases.interface(),
        "results": {name: cases.described(call()) for name, call in cases.RESULTS.items()},
        "stored": {name: cases.described(result) for name, result in stored.items()},
    }
    sections = (
        f'"{section}": {{\n'
        + ",\n".join(f"{json.dumps(name)}: {json.dumps(pin)}" for name, pin in entries.items())
        + "\n}"
        for section, entries in pins.items()
    )
    (HERE / "pins.json").write_text("{\n" + ",\n".join(sections) + "\n}\n", "utf-8")
