"""Seeded random cross-sections with real metal, as the text of their files."""

import math
import random
from collections.abc import Callable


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


def etched(rng: random.Random, thickness: float, narrowest: float, more: str = "") -> str:
    """Copper whose sides slope or overhang by up to 45°, and by a fifth of `narrowest`, in µm."""
    etch = min(thickness, 0.2 * narrowest) * rng.choice([1, 1, 1, -1]) * rng.uniform(0.2, 1)
    keys = f'thickness = "{thickness:.2f} um", conductivity = 5.8e7, etch = "{etch:.2f} um"'
    return f"metal = {{ {keys}{more} }}\n"


def mask(rng: random.Random, gap: float) -> str:
    """A solder mask that leaves part of a `gap` in µm open."""
    depth, eps = min(rng.uniform(8, 25), 0.25 * gap), rng.uniform(3.2, 4.2)
    keys = f'thickness = "{rng.uniform(12, 45):.1f} um", on_metal = "{depth:.1f} um"'
    return f"coating = {{ {keys}, eps_r = {eps:.2f}, tan_delta = 0.02 }}\n"


def board(rng: random.Random, top: str) -> tuple[str, float]:
    """One strip or two on a grounded laminate, and the least of their widths and their gap."""
    height, count = spread(rng, 0.07, 0.3), rng.choice([1, 2])
    sizes = [round(1e3 * height * spread(rng, 0.8, 2.5), 1) for _ in range(count + 1)]
    text = head(frequency(rng, 40), count, "metal", top) + layer(rng, height, rng.uniform(3, 4.5))
    return text + places("strips", sizes[:count], sizes[-1]), min(sizes)


def masked(rng: random.Random) -> str:
    """Etched copper, from light to heavy, under a solder mask."""
    text, least = board(rng, "open")
    return text + etched(rng, spread(rng, 15, 140), least) + mask(rng, least)


def plated(rng: random.Random) -> str:
    """Etched copper under magnetic nickel, with or without gold on that."""
    text, least = board(rng, "open")
    nickel = f'thickness = "{rng.uniform(2, 6):.2f} um", conductivity = 1.4e7'
    layers = [f"{{ {nickel}, mu_r = {spread(rng, 1, 30):.1f} }}"]
    gold = f'{{ thickness = "{spread(rng, 0.05, 1):.3f} um", conductivity = 4.1e7 }}'
    plating = f", plating = [{', '.join(layers + [gold] * rng.choice([0, 1]))}]"
    return text + etched(rng, spread(rng, 15, 50), least, plating)


def fenced(rng: random.Random) -> str:
    """A grounded coplanar line between vias, etched, and some of them masked or lopsided."""
    height, signal = spread(rng, 0.1, 0.5), round(spread(rng, 150, 600), 1)
    gaps = [round(spread(rng, 80, 250), 1)] * 2
    gaps[1] *= rng.choice([1, 1, 1.5])
    vias = signal + sum(gaps) + spread(rng, 200, 900)
    text = head(frequency(rng, 40), 1, "metal", "open") + f'vias = "{vias:.0f} um"\n'
    text += layer(rng, height, rng.uniform(3, 4.5)) + places("slots", gaps, signal)
    text += etched(rng, spread(rng, 15, 70), gaps[0])
    return text + (mask(rng, gaps[0]) if rng.random() < 0.5 else "")


def superconducting(rng: random.Random) -> str:
    """A coplanar line in a film from a twentieth to five times as thick as its London depth."""
    gap, signal = round(spread(rng, 2, 12), 1), round(spread(rng, 1.5, 15), 1)
    text = head(rng.uniform(3, 12), 1, "open", "open")
    text += '[[layer]]\nthickness = "0.5 mm"\neps_r = 11.45\ntan_delta = 1e-4\n'
    thickness = spread(rng, 20, 200)
    keys = f'thickness = "{thickness:.0f} nm", london = "{thickness * spread(rng, 0.2, 20):.0f} nm"'
    return text + places("slots", [gap, gap], signal) + f"metal = {{ {keys} }}\n"


FAMILIES: dict[str, Callable[[random.Random], str]] = {
    family.__name__: family
    for family in (
        *(microstrip, stripline, coplanar, boxed, finline, slotline),
        *(wafer, silicon, slotted),
        *(masked, plated, fenced, superconducting),
    )
}
