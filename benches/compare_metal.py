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
from collections.abc import Callable
from pathlib import Path

from compare import Json, first_point

PEER = Path(__file__).parent / "peers" / "thick.py"
LIMITS = {"beta": 1e-3, "z": 5e-3, "alpha": 1e-2, "k over estimate": 1.0, "z over estimate": 1.0}
# The peer's order and rings around each corner: for its value, and for its own error.
MESHES = [("5", "4"), ("4", "3")]


def spread(rng: random.Random, low: float, high: float) -> float:
    return low * math.pow(high / low, rng.random())


def face(rng: random.Random, kind: str, count: int, size: float, room: float) -> str:
    """Strips or slots of about `size` mm, in metal up to half as thick as any is wide."""
    sizes = [round(size * spread(rng, 0.5, 2), 4) for _ in range(2 * count - 1)]
    x, places = -sum(sizes) / 2, []
    for at, width in enumerate(sizes):
        places += [f'{{ center = "{x + width / 2:.5f} mm", width = "{width} mm" }}'] * (1 - at % 2)
        x += width
    thickness = min(min(sizes[::2]) * spread(rng, 0.02, 0.5), 0.7 * room, 0.1)
    metal = f'thickness = "{thickness:.5f} mm", conductivity = {spread(rng, 1e7, 6e7):.3e}'
    return f"{kind} = [{', '.join(places)}]\nmetal = {{ {metal} }}\n"


def layer(rng: random.Random, thickness: float, eps: float) -> str:
    loss = rng.choice([0, 0, 0.002, 0.02]) * (eps > 1)
    return f'[[layer]]\nthickness = "{thickness:.4f} mm"\neps_r = {eps:.3f}\ntan_delta = {loss}\n'


def head(ghz: float, modes: int, bottom: str, top: str, width: float = 0) -> str:
    text = f"frequencies = [{ghz * 1e9:.4e}]\nmodes = {modes}\n"
    text += f'[boundary]\nbottom = "{bottom}"\ntop = "{top}"\n'
    text += f'width = "{width:.4f} mm"\n' if width else ""
    return text + ("conductivity = 5.8e7\n" if width or "metal" in (bottom, top) else "")


def frequency(rng: random.Random, highest: float) -> float:
    return spread(rng, 1e-3, 1) if rng.random() < 0.3 else spread(rng, highest / 8, highest)


def microstrip(rng: random.Random) -> str:
    """One to three strips on a grounded layer, some under a coating that may be thin."""
    height, count, eps = spread(rng, 0.05, 0.8), rng.choice([1, 1, 2, 3]), rng.uniform(2.2, 11)
    text = head(frequency(rng, min(60, 50 / height / eps**0.5)), count, "metal", "open")
    text += layer(rng, height, eps) + face(rng, "strips", count, height * spread(rng, 0.3, 3), 9)
    coating = layer(rng, spread(rng, 0.01, 0.2), rng.uniform(1.5, min(eps, 4)))
    return text + (coating if rng.random() < 0.4 else "")


def stripline(rng: random.Random) -> str:
    """Strips on one face or two between planes, in one medium or on a denser, thinner core."""
    height, eps, count = spread(rng, 0.08, 0.3), rng.uniform(2.5, 4.5), rng.choice([1, 1, 2])
    is_broadside, over = rng.random() < 0.3, height * rng.uniform(1.4, 2.5)
    text = head(frequency(rng, 40), count + is_broadside, "metal", "metal")
    cores = [layer(rng, height, eps), layer(rng, height, eps)]
    text += cores[0] + face(rng, "strips", count, height * spread(rng, 0.6, 2), height)
    text += cores[1] + face(rng, "strips", 1, height, height) if is_broadside else ""
    return text + layer(rng, over * (1 + is_broadside), eps * rng.choice([1, 0.95, 0.7]))


def coplanar(rng: random.Random) -> str:
    """Two or three strips without a ground."""
    count, size = rng.choice([2, 3]), spread(rng, 0.02, 0.3)
    text = head(frequency(rng, 30), count - 1, "open", "open")
    return text + layer(rng, 0.3, rng.uniform(3, 11)) + face(rng, "strips", count, size, 9)


def boxed(rng: random.Random) -> str:
    """A strip, or the island between two slots, in a lossy box."""
    size, kind = spread(rng, 0.05, 0.3), rng.choice([("strips", 1), ("slots", 2)])
    text = head(frequency(rng, 20), 1, "metal", "metal", size * rng.uniform(6.5, 9))
    text += layer(rng, size * spread(rng, 1, 3), rng.uniform(2.2, 10))
    return text + face(rng, *kind, size, 0.5) + layer(rng, 0.5, 1)


def finline(rng: random.Random) -> str:
    """Fins on one side or both of a substrate in WR-28."""
    text, size = head(rng.uniform(26, 40), 1, "metal", "metal", 3.556), spread(rng, 0.15, 1.2)
    text += layer(rng, 3.429, 1) + (face(rng, "slots", 1, size, 0.2) if rng.random() < 0.3 else "")
    text += layer(rng, 0.254, 2.22) + face(rng, "slots", 1, size, 1)
    return text + layer(rng, 3.429, 1)


def slotline(rng: random.Random) -> str:
    text = head(rng.uniform(10, 25), 1, "open", "open") + layer(rng, 0.635, rng.uniform(9, 13))
    return text + face(rng, "slots", 1, spread(rng, 0.05, 0.3), 9)


def places(kind: str, widths: list[float], gap: float) -> str:
    """Strips or slots of these widths in µm, `gap` apart, about x = 0."""
    x, each = -(sum(widths) + gap * (len(widths) - 1)) / 2, []
    for width in widths:
        each.append(f'{{ center = "{x + width / 2:.4f} um", width = "{width:.3f} um" }}')
        x += width + gap
    return f"{kind} = [{', '.join(each)}]\n"


def film(rng: random.Random, thickness: float) -> str:
    sigma = spread(rng, 2e7, 6e7)
    return f'metal = {{ thickness = "{thickness:.3f} um", conductivity = {sigma:.3e} }}\n'


def wafer(rng: random.Random) -> str:
    """A coplanar line with finite grounds on a thick, dense wafer, below its surface waves."""
    height, eps = rng.uniform(0.3, 0.65), rng.uniform(9.5, 13)
    signal, gap = round(spread(rng, 6, 50), 1), round(spread(rng, 5, 30), 1)
    ground = round(spread(rng, 60, 250), 1)
    text = head(rng.uniform(0.3, 1) * 70 / height / eps**0.5, 2, "open", "open")
    text += layer(rng, height, eps) + places("strips", [ground, signal, ground], gap)
    return text + film(rng, spread(rng, 0.4, 3))


def silicon(rng: random.Random) -> str:
    """A strip, a pair, a coplanar line or a strip over a ground strip, in oxide on silicon."""
    kind, width = rng.choice(["strip", "pair", "coplanar", "shield"]), round(spread(rng, 5, 20), 1)
    widths = {"pair": [width, width], "coplanar": [4 * width, width, 4 * width]}.get(kind, [width])
    count = {"strip": 1, "pair": 2, "coplanar": 3, "shield": 2}[kind]
    text = head(spread(rng, 0.5, 40), count, "metal", "open")
    text += f'[[layer]]\nthickness = "{rng.uniform(150, 350):.0f} um"\neps_r = 11.9\n'
    text += f"conductivity = {spread(rng, 1, 20):.2f}\n"
    if kind == "shield":
        text += '[[layer]]\nthickness = "1 um"\neps_r = 4.1\n'
        text += places("strips", [5 * width], 0) + film(rng, 0.45)
    text += f'[[layer]]\nthickness = "{rng.uniform(4, 12):.1f} um"\neps_r = 4.1\n'
    text += places("strips", widths, round(spread(rng, 4, 15), 1)) + film(rng, rng.uniform(1, 2.5))
    return text + f'[[layer]]\nthickness = "{rng.uniform(1, 5):.1f} um"\neps_r = 4.1\n'


def slotted(rng: random.Random) -> str:
    """A coplanar line between endless grounds, in a film that may be thinner than its skin depth."""
    gap, signal = round(spread(rng, 4, 60), 1), round(spread(rng, 8, 100), 1)
    text = head(spread(rng, 0.5, 40), 1, "open", "open") + layer(rng, 0.3, rng.uniform(3.8, 12))
    text += places("slots", [gap, gap], signal)
    return text + film(rng, min(gap, signal) * spread(rng, 0.02, 0.4))


FAMILIES: dict[str, Callable[[random.Random], str]] = {
    family.__name__: family
    for family in (
        *(microstrip, stripline, coplanar, boxed, finline, slotline),
        *(wafer, silicon, slotted),
    )
}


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
