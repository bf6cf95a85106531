"""Braket's OpenQASM 3 includes no library, and has its own names for some standard gates."""

import re

_DEFINITIONS = {
    "i": "a { id a; }",
    "si": "a { sdg a; }",
    "ti": "a { tdg a; }",
    "v": "a { sx a; }",
    "vi": "a { h a; sdg a; h a; }",
    "phaseshift": "(turn) a { p(turn) a; }",
    "cnot": "a, b { cx a, b; }",
    "cphaseshift": "(turn) a, b { cp(turn) a, b; }",
    "zz": "(turn) a, b { cx a, b; rz(turn) b; cx a, b; }",
    "xx": "(turn) a, b { h a; h b; cx a, b; rz(turn) b; cx a, b; h a; h b; }",
    "ccnot": "a, b, c { ccx a, b, c; }",
}
_HEADER = re.compile(r"\A\s*(OPENQASM[^;]*;)?")


def with_definitions(code: str) -> str:
    """The program, which has no comments, after the gates that it takes for granted."""
    used = set(re.findall(r"[;{}@]\s*(\w+)", code))
    gates = "".join(f"gate {name} {body}" for name, body in _DEFINITIONS.items() if name in used)
    return _HEADER.sub(lambda header: f'{header[0]} include "stdgates.inc"; {gates}', code)
