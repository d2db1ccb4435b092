"""Compare `sda sweep` with the peer that meshes the metal, on seeded random cross-sections.

    python benches/compare_metal.py SDA_BINARY FAMILY COUNT

A bound mode agrees if β is within 0.1 %, Z within 0.5 % and α within 1 %, and if k and Z are within
our error estimates. Those two comparisons allow for the peer's own error, which is its change from
a coarser mesh. A mode that is missing, or not validated, counts as a mismatch.
"""

import argparse
import math
import random
import re
import sys
import tempfile
from pathlib import Path

from compare import Json, first_point
from metal_families import FAMILIES

PEER = Path(__file__).parent / "peers" / "thick.py"
LIMITS = {"beta": 1e-3, "z": 5e-3, "alpha": 1e-2, "k over estimate": 1.0, "z over estimate": 1.0}
# The peer's order and rings around each corner: for its value, and for its own error.
MESHES = [("5", "4"), ("4", "3")]


def index(mode: Json) -> complex:
    return complex(mode["beta_over_k0"], -mode["alpha_over_k0"])


def peer_index(peer: Json) -> complex:
    """With α from the peer's loss over its power. That of its eigenvalue has up to 1.5 % of
    rounding noise on finlines, where the two differ by as much and only this one converges."""
    return complex(peer["n"][0], peer["n"][1] * (1 + peer["balance"]))


def impedance_miss(strips: list[Json], slots: list[Json], peer: Json) -> float:
    """The largest relative difference among the strips and slots that carry the mode.

    One with under a tenth of the largest |I|² or |V|² has an ill-conditioned impedance.
    """
    worst = 0.0
    for own, theirs, power in ((strips, peer["z_strips"], -1), (slots, peer["z_slots"], 1)):
        # The peer also lists the islands between slots as strips.
        pairs = [(a, complex(*b)) for a, b in zip(own, theirs, strict=False) if b]
        strongest = max((abs(b) ** power for _, b in pairs), default=0.0)
        for a, b in pairs:
            if abs(b) ** power > 0.1 * strongest:
                worst = max(worst, abs(complex(*a) / b - 1) if a else math.inf)
    return worst


def misses(mode: Json, fine: Json, coarse: Json) -> dict[str, float]:
    n, exact = index(mode), peer_index(fine)
    scale = max(abs(exact), 1)
    z = impedance_miss(mode["z_strips_ohm"], mode["z_slots_ohm"], fine)
    k_noise = abs(peer_index(coarse) - exact) / scale
    z_noise = impedance_miss(coarse["z_strips"], coarse["z_slots"], fine)
    return {
        "beta": abs(n.real / exact.real - 1),
        "z": z,
        "alpha": abs(n.imag / exact.imag - 1),
        "k over estimate": abs(n - exact) / scale / (mode["error"] + k_noise),
        "z over estimate": z / (mode["impedance_error"] + z_noise),
    }


def peer_mode(case: Path, near: complex, mesh: tuple[str, str]) -> Json:
    # From a real guess the peer can find a mode of its own enclosure instead.
    guess = f"--once={near.real:.5f}{near.imag:+.5f}j"
    single = case.with_name("single.toml")
    single.write_text(re.sub(r"modes = \d+", "modes = 1", case.read_text()))
    command = [sys.executable, str(PEER), str(single), "--order", mesh[0], "--levels", mesh[1]]
    mode: Json = first_point([*command, guess])["modes"][0]
    return mode


def compare(binary: str, case: Path) -> list[dict[str, float]]:
    """The differences of each bound mode. The peer cannot solve a leaky one."""
    point = first_point([binary, "sweep", str(case), "--format", "json"])
    if "missing" in point or not all(mode["validated"] for mode in point["modes"]):
        raise RuntimeError(f"a mode is missing or not validated: {point}")
    return [
        misses(mode, *(peer_mode(case, index(mode), mesh) for mesh in MESHES))
        for mode in point["modes"]
        if mode["kind"] != "leaky"
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    parser.add_argument("family", choices=FAMILIES)
    parser.add_argument("count", type=int)
    args = parser.parse_args()
    everything: list[dict[str, float]] = []
    failures = 0
    with tempfile.TemporaryDirectory() as folder:
        case = Path(folder) / "case.toml"
        for seed in range(args.count):
            case.write_text(FAMILIES[args.family](random.Random(seed)))
            try:
                found = compare(args.binary, case)
            except RuntimeError as error:
                print(error)
                found = [dict.fromkeys(LIMITS, math.inf)]
            print(
                f"seed {seed}:", [[f"{x:.1e}" for x in own.values()] for own in found], flush=True
            )
            if any(own[name] > limit for own in found for name, limit in LIMITS.items()):
                print(f"DISAGREES:\n{case.read_text()}", flush=True)
                failures += 1
            everything += found
    worst = ", ".join(f"{name} {max(own[name] for own in everything):.1e}" for name in LIMITS)
    print(f"{args.count} lines, {len(everything)} modes; largest: {worst}; {failures} disagree")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
