"""Small seeded pairs that need no compiler."""

import json
import random
from pathlib import Path

from sqv.files import write_atomically

_HEADER = 'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[4];\n'
_IDENTITIES = (
    ("cz q[{0}],q[{1}];", "h q[{1}]; cx q[{0}],q[{1}]; h q[{1}];"),
    ("cx q[{0}],q[{1}];", "cx q[{0}],q[{1}];"),
    ("h q[{0}];", "rz(pi/2) q[{0}]; sx q[{0}]; rz(pi/2) q[{0}];"),
    ("t q[{0}];", "rz(pi/4) q[{0}];"),
    ("rx({2}) q[{0}];", "h q[{0}]; rz({2}) q[{0}]; h q[{0}];"),
)


def small_pairs(folder: Path, count: int, gates: int, seed: int = 1) -> Path:
    """Writes `0.before.qasm`, `0.after.qasm` and so on, and returns their manifest. Every tenth pair has a fault."""
    generator, lines = random.Random(seed), []
    for index in range(count):
        sides = [_HEADER, _HEADER]
        for _ in range(gates):
            blanks = *generator.sample(range(4), 2), generator.uniform(0.2, 2.9)
            sides = [text + form.format(*blanks) + "\n" for text, form in zip(sides, generator.choice(_IDENTITIES))]
        keys = {"id": str(index), "before": f"{index}.before.qasm", "after": f"{index}.after.qasm"}
        if index % 10 == 9:
            sides[1] += "t q[0];\n"
            keys["expect"] = "not-equivalent"
        write_atomically(folder / keys["before"], sides[0])
        write_atomically(folder / keys["after"], sides[1])
        lines.append(json.dumps(keys) + "\n")
    write_atomically(folder / "manifest.jsonl", "".join(lines))
    return folder / "manifest.jsonl"
