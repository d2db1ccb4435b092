//! The fields through the stack at one ξ, as sums of exponentials in y.

use crate::kernel::{FaceKind, Kernel, Sampler};
use crate::ladder::short;
use sda_core::jet::Number;
use sda_core::{Complex64, J};

/// E_x, E_y, E_z, and η0 times H_x, H_y, H_z.
pub type Field = [Complex64; 6];
/// Voltage and current.
type Pair = [Complex64; 2];

/// exp(rate·(y − origin)), with the origin at the face where it is largest.
#[derive(Clone, Copy, Debug)]
pub struct Wave {
    /// 1/m.
    pub rate: Complex64,
    /// Its values at the region's bottom and top.
    pub ends: Pair,
}

/// A layer or half-space.
#[derive(Clone, Debug)]
pub struct Region {
    /// m; infinite for a half-space.
    pub thickness: f64,
    /// The exponentials.
    pub waves: Vec<Wave>,
    /// `[source][wave]`: the field that multiplies each.
    pub fields: Vec<Field>,
}

impl Region {
    /// ∫ a·b\* dy over the region.
    pub fn overlap(&self, a: &Wave, b: &Wave) -> Complex64 {
        let rate = a.rate + b.rate.conj();
        let (bottom, top) = (a.ends[0] * b.ends[0].conj(), a.ends[1] * b.ends[1].conj());
        if rate.l1_norm() * self.thickness < 0.1 {
            let half = (0.5 * self.thickness * rate).powi(2).hyperbolic();
            return 0.5 * (bottom + top) * self.thickness * half.sinhc / half.cosh;
        }
        (top - bottom) / rate
    }
}

/// The fields that a unit value of each unknown of the kernel sets up.
#[derive(Clone, Debug)]
pub struct Profile {
    /// The lower half-space, the layers and the upper half-space; a metal one has no waves.
    pub regions: Vec<Region>,
    /// The number of unknowns.
    pub sources: usize,
}

impl Profile {
    /// By rows, the matrix S for which a\*·S·a is η0 times the complex power ½∫(E × H\*)·ẑ dy.
    pub fn power(&self) -> Vec<Complex64> {
        let mut form = vec![Complex64::ZERO; self.sources * self.sources];
        for region in &self.regions {
            let count = region.waves.len();
            for (p, electric) in region.waves.iter().enumerate() {
                for (q, magnetic) in region.waves.iter().enumerate() {
                    let overlap = 0.5 * region.overlap(electric, magnetic);
                    for (at, sum) in form.iter_mut().enumerate() {
                        let h = &region.fields[at / self.sources * count + q];
                        let e = &region.fields[at % self.sources * count + p];
                        *sum += (e[0] * h[4].conj() - e[1] * h[3].conj()) * overlap;
                    }
                }
            }
        }
        form
    }
}

impl Kernel {
    /// The fields at `xi` for the mode index `index`.
    pub fn profile(&self, index: Complex64, xi: Complex64) -> Profile {
        let mut sampler = self.sampler::<Complex64, 0>(index);
        let kt_sq = sampler.transverse_sq(xi);
        sampler.ladder.set(kt_sq);
        let (k0, k, inverse) = (self.k0, self.k0 * index, kt_sq.value.inv());
        let field = |line: usize, eps_y: Complex64, [v, i]: Pair| -> Field {
            let (v_t, i_t, zero) = (v * inverse, J * i * inverse, Complex64::ZERO);
            match line {
                0 => [xi * v_t, J * i / eps_y, k * v_t, -k * k0 * i_t, zero, xi * k0 * i_t],
                _ => [-k * k0 * v_t, zero, xi * k0 * v_t, xi * i_t, -v, k * i_t],
            }
        };
        let lines = if xi == Complex64::ZERO { 1..2 } else { 0..2 };
        let count = self.slabs.len();
        let mut regions: Vec<Region> = (0..count + 2)
            .map(|r| {
                let thickness =
                    self.slabs.get(r.wrapping_sub(1)).map_or(f64::INFINITY, |slab| slab.thickness);
                Region { thickness, waves: Vec::with_capacity(4), fields: Vec::new() }
            })
            .collect();
        for (f, face) in self.faces.iter().enumerate() {
            let states = [0, 1].map(|line| self.response(&sampler, line, f));
            let projection = sampler.projection(face.kind, xi);
            // A strip's TE current enters the line with the opposite sign.
            let signs = [1.0, if face.kind == FaceKind::Strips { -1.0 } else { 1.0 }];
            for (component, shares) in projection.iter().enumerate() {
                for line in lines.clone() {
                    let strength = shares[line].value * signs[line];
                    for (r, region) in regions.iter_mut().enumerate() {
                        let state = states[line][r].map(|pair| pair.map(|value| value * strength));
                        let mut add = |wave: Wave, eps_y: Complex64, pair: Pair| {
                            region.fields.push(field(line, eps_y, pair));
                            if (f, component) == (0, 0) {
                                region.waves.push(wave);
                            }
                        };
                        if let Some(slab) = self.slabs.get(r.wrapping_sub(1)) {
                            let gamma_sq = sampler.ladder.lines[line].chains[r - 1].gamma_sq.value;
                            let admittance = |gamma: Complex64| {
                                if line == 0 { slab.eps[0] / gamma } else { gamma }
                            };
                            for (wave, pair) in split(gamma_sq, slab.thickness, admittance, state) {
                                add(wave, slab.eps[1], pair);
                            }
                        } else if let Some(eps) = self.ends[r.min(1)] {
                            let gamma = (kt_sq.value - k0 * k0 * eps).decay();
                            let (zero, one) = (Complex64::ZERO, Complex64::ONE);
                            match r {
                                0 => add(Wave { rate: gamma, ends: [zero, one] }, eps, state[1]),
                                _ => add(Wave { rate: -gamma, ends: [one, zero] }, eps, state[0]),
                            }
                        }
                    }
                }
            }
        }
        Profile { regions, sources: 2 * self.faces.len() }
    }

    /// For each region, V and I at its bottom and top due to a unit source on the face `f`.
    fn response(&self, sampler: &Sampler<Complex64, 0>, line: usize, f: usize) -> Vec<[Pair; 2]> {
        let (source, count) = (self.faces[f].layer, self.slabs.len());
        let [mut below, mut above] = sampler.ladder.amplitudes(line, f).map(|a| a.value);
        let line = &sampler.ladder.lines[line];
        let shorted = |layer: usize| {
            self.faces.iter().any(|face| face.layer == layer && face.kind == FaceKind::Slots)
        };
        let mut states = vec![[[Complex64::ZERO; 2]; 2]; count + 2];
        let mut open = true;
        for layer in (0..=source).rev() {
            open = layer == 0 || !shorted(layer - 1);
            let start = if layer == 0 {
                line.ends[0]
            } else if open {
                line.lower[layer - 1]
            } else {
                short()
            };
            states[layer + 1][1] = line.lower[layer].map(|jet| jet.value * below);
            below *= line.chains[layer].scale;
            states[layer + 1][0] = start.map(|jet| jet.value * below);
            if !open {
                break;
            }
        }
        if open {
            states[0][1] = states[1][0];
        }
        let downward = |[v, i]: [sda_core::jet::Jet<Complex64, 0>; 2], a: Complex64| {
            [v.value * a, -i.value * a]
        };
        for layer in source + 1..count {
            states[layer + 1][0] = downward(line.upper[layer - 1], above);
            above *= line.chains[layer].scale;
            states[layer + 1][1] =
                downward(if shorted(layer) { short() } else { line.upper[layer] }, above);
            if shorted(layer) {
                return states;
            }
        }
        states[count + 1][0] = downward(line.ends[1], above);
        states
    }
}

/// The two waves of a line in a layer, from V and I at its bottom and top.
fn split(
    gamma_sq: Complex64,
    thickness: f64,
    admittance: impl Fn(Complex64) -> Complex64,
    [bottom, top]: [Pair; 2],
) -> [(Wave, Pair); 2] {
    // As γ → 0 the waves grow and cancel. The profile between two faces is then straight, and
    // stays so to 1e-8 with γ held at this floor.
    let floor = 3e-4 / thickness;
    let gamma = if gamma_sq.l1_norm() < floor * floor {
        floor.into()
    } else {
        sda_core::jet::sqrt(gamma_sq)
    };
    let across = (-gamma * thickness).exp();
    let (falling, rising) = if gamma.l1_norm() * thickness < 1.0 {
        let share = |near: Pair, far: Pair| {
            [0, 1].map(|c| (near[c] - across * far[c]) / (1.0 - across * across))
        };
        (share(bottom, top), share(top, bottom))
    } else {
        let y = admittance(gamma);
        let (falling, rising) = (0.5 * (bottom[0] - bottom[1] / y), 0.5 * (top[0] + top[1] / y));
        ([falling, -y * falling], [rising, y * rising])
    };
    [
        (Wave { rate: -gamma, ends: [Complex64::ONE, across] }, falling),
        (Wave { rate: gamma, ends: [across, Complex64::ONE] }, rising),
    ]
}

#[cfg(test)]
mod tests {
    use crate::{Boundary, Dielectric, Face, FaceKind, Kernel, Layer, Stack};

    #[test]
    fn the_poynting_integral_is_the_kernels_slope() {
        let layers = [(4e-4, 9.8), (1e-8, 2.2), (6e-4, 4.0), (3e-4, 7.0)];
        let layers = layers.map(|(d, eps)| Layer::new(d, Dielectric::uniaxial(eps, 1.1 * eps)));
        let stack = Stack::new(Boundary::AIR, layers.to_vec(), Boundary::AIR).unwrap();
        for kinds in [
            [FaceKind::Strips, FaceKind::Slots, FaceKind::Strips],
            [FaceKind::Slots, FaceKind::Strips, FaceKind::Slots],
        ] {
            let faces = [(0, kinds[0]), (2, kinds[1]), (3, kinds[2])]
                .map(|(layer, kind)| Face { layer, kind });
            let kernel = Kernel::new(&stack, &faces, 3e10);
            for xi in [0.0, 300.0, 5e3] {
                let power = kernel.profile(2.5.into(), xi.into()).power();
                let slopes = kernel.sampler::<f64, 1>(2.5).sample(xi).to_vec();
                for (i, j) in (0..36).map(|at| (at / 6, at % 6)) {
                    let got = 0.5 * (power[6 * i + j] + power[6 * j + i].conj());
                    let scale = (power[7 * i].norm() * power[7 * j].norm()).sqrt() + 1e-12;
                    assert!(
                        (got + 0.25 * slopes[6 * i + j].slope[0]).norm() < 1e-6 * scale,
                        "ξ {xi}: {i}, {j}"
                    );
                }
            }
        }
    }
}
