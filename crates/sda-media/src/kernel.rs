//! The Green's kernel between the metal faces of a stack.
//!
//! Each face has two unknowns at each ξ. On strips they are jη0·J_z and jη0·J_x·ξ/k0; in slots,
//! E_x and E_z·ξ/k0. The kernel maps them to −E on strips and to jη0·J in slots, tested the same
//! way and divided by k0. In this scaling every entry falls like 1/ξ, stays finite at 0 Hz, and is
//! real and symmetric for a lossless dielectric.

use crate::ladder::Ladder;
use crate::{Boundary, Stack};
use sda_core::jet::{Jet, Number};
use sda_core::linalg::log_product;
use sda_core::{Complex64, wavenumber};

/// Which of a face's two parts is described.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FaceKind {
    /// Metal on an otherwise bare face; the unknown is the current.
    Strips,
    /// Openings in a metal sheet; the unknown is the electric field.
    Slots,
}

/// A face that carries metal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Face {
    /// The layer on whose top it lies, counted from 0.
    pub layer: usize,
    /// What it carries.
    pub kind: FaceKind,
}

/// A layer's constants at one frequency.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Slab {
    pub thickness: f64,
    pub eps: [Complex64; 3],
}

/// A stack and its metal faces at one frequency.
#[derive(Clone, Debug)]
pub struct Kernel {
    pub(crate) k0: f64,
    pub(crate) slabs: Vec<Slab>,
    /// The permittivity below and above; `None` for metal.
    pub(crate) ends: [Option<Complex64>; 2],
    pub(crate) faces: Vec<Face>,
}

impl Kernel {
    /// `faces` are ordered from the bottom up.
    pub fn new(stack: &Stack, faces: &[Face], frequency_hz: f64) -> Self {
        let slabs = stack.layers().iter().map(|layer| Slab {
            thickness: layer.thickness(),
            eps: layer.material().dielectric().permittivity(),
        });
        let end = |boundary: Boundary| boundary.half_space().map(|d| d.permittivity()[0]);
        Self {
            k0: wavenumber(frequency_hz),
            slabs: slabs.collect(),
            ends: [end(stack.bottom()), end(stack.top())],
            faces: faces.to_vec(),
        }
    }

    /// The free-space wavenumber, rad/m.
    pub fn k0(&self) -> f64 {
        self.k0
    }

    fn permittivities(&self) -> impl Iterator<Item = Complex64> {
        self.slabs.iter().flat_map(|slab| slab.eps).chain(self.ends.into_iter().flatten())
    }

    /// Whether the kernel is real for a real index above every guided wave's.
    pub fn is_real(&self) -> bool {
        self.permittivities().all(|eps| eps.im == 0.0)
    }

    /// The largest refractive index of any plane wave in any material.
    pub fn densest(&self) -> f64 {
        self.permittivities().map(Complex64::norm).fold(1.0, f64::max).sqrt()
    }

    /// Prepares to sample the kernel for the mode index `index`.
    ///
    /// The first derivative is by the index, and the second by ln f.
    pub fn sampler<T: Number, const N: usize>(&self, index: T) -> Sampler<'_, T, N> {
        let k0_sq = T::from(self.k0 * self.k0);
        let (n, k0_sq) =
            (Jet::variable(index, 0, T::from(1.0)), Jet::variable(k0_sq, 1, k0_sq * 2.0));
        let size = 2 * self.faces.len();
        Sampler {
            kernel: self,
            n,
            k0_sq,
            k_sq: n * n * k0_sq,
            ladder: Ladder::new(self, k0_sq),
            entries: vec![Jet::real(0.0); size * size],
        }
    }
}

/// Evaluates a [`Kernel`] at one ξ after another.
#[derive(Debug)]
pub struct Sampler<'a, T, const N: usize> {
    kernel: &'a Kernel,
    n: Jet<T, N>,
    k0_sq: Jet<T, N>,
    k_sq: Jet<T, N>,
    pub(crate) ladder: Ladder<'a, T, N>,
    entries: Vec<Jet<T, N>>,
}

/// For each of a face's two unknowns, its projection on the TM and on the TE line, times kt.
pub(crate) type Projection<T, const N: usize> = [[Jet<T, N>; 2]; 2];

impl<T: Number, const N: usize> Sampler<'_, T, N> {
    /// kt², kept off zero, where the kernel is regular but its TM and TE parts are not.
    pub(crate) fn transverse_sq(&self, xi: T) -> Jet<T, N> {
        let kt_sq = self.k_sq.plus(xi * xi);
        let least = 1e-9 * (xi * xi).size().min(self.k0_sq.value.size()) + 1e-100;
        if kt_sq.value.size() < least { kt_sq.plus(T::from(2.0 * least)) } else { kt_sq }
    }

    /// At ξ = 0 only the x components remain, and J_x counts without its factor ξ.
    pub(crate) fn projection(&self, kind: FaceKind, xi: T) -> Projection<T, N> {
        let (zero, one, n) = (Jet::real(0.0), Jet::real(1.0), self.n);
        if xi.size() == 0.0 {
            return match kind {
                FaceKind::Strips => [[zero, zero], [zero, -(self.k0_sq * n)]],
                FaceKind::Slots => [[zero, -n], [zero, zero]],
            };
        }
        let (along, across) = (Jet::constant(xi), (self.k0_sq * n).times(T::from(1.0) / xi));
        match kind {
            FaceKind::Strips => [[n, along], [one, -across]],
            FaceKind::Slots => [[along, -n], [across, one]],
        }
    }

    /// The kernel at `xi`, by rows; row and column 2f + c belong to component c of face f.
    pub fn sample(&mut self, xi: T) -> &[Jet<T, N>] {
        let kt_sq = self.transverse_sq(xi);
        let inverse = kt_sq.recip();
        let faces = &self.kernel.faces;
        let size = 2 * faces.len();
        self.ladder.set(kt_sq);
        // The TM line carries nothing at ξ = 0, and may resonate there.
        let tm_is_used = xi.size() != 0.0;
        for (f, upper) in faces.iter().enumerate() {
            let columns = self.projection(upper.kind, xi);
            for (g, lower) in faces[..=f].iter().enumerate() {
                let rows = if lower.kind == upper.kind {
                    columns
                } else {
                    self.projection(lower.kind, xi)
                };
                let [tm, te] = self.ladder.immittances(g, f);
                let (tm, te) =
                    (if tm_is_used { tm * inverse } else { Jet::real(0.0) }, te * inverse);
                for (a, row) in rows.iter().enumerate() {
                    let (tm, te) = (tm * row[0], te * row[1]);
                    for (b, column) in columns.iter().enumerate().skip(if f == g { a } else { 0 }) {
                        let entry = tm * column[0] + te * column[1];
                        self.entries[(2 * g + a) * size + 2 * f + b] = entry;
                        self.entries[(2 * f + b) * size + 2 * g + a] = entry;
                    }
                }
            }
        }
        &self.entries
    }

    /// The factors of [`log_denominator`](Self::log_denominator), each up to a real scale.
    pub fn resonances(&mut self, xi: T) -> Vec<Jet<T, N>> {
        self.ladder.set(self.transverse_sq(xi));
        (usize::from(xi.size() == 0.0)..2).flat_map(|line| self.ladder.resonances(line)).collect()
    }

    /// The logarithm of an entire function of the index whose zeros are the modes that the
    /// stack has at `xi` without strips and with its slots closed: the kernel's poles.
    pub fn log_denominator(&mut self, xi: T) -> Complex64 {
        self.ladder.set(self.transverse_sq(xi));
        let lines = usize::from(xi.size() == 0.0)..2;
        let factors = lines.clone().flat_map(|line| self.ladder.resonances(line));
        let scales = self.ladder.lines[lines].iter().flat_map(|line| &line.chains);
        log_product(factors.map(|jet| jet.value.into()))
            + scales.map(|chain| chain.exponent).sum::<f64>()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Dielectric, Layer};
    use sda_core::J;

    fn entries(kernel: &Kernel, index: Complex64, xi: f64) -> Vec<Jet<Complex64, 2>> {
        kernel.sampler(index).sample(xi.into()).to_vec()
    }

    #[test]
    fn a_sheet_in_one_medium_has_the_free_space_kernel() {
        let medium = Dielectric::new(4.0).loss_tangent(0.1);
        let stack = Stack::new(
            Boundary::Open(medium),
            vec![Layer::new(1e-3, medium)],
            Boundary::Open(medium),
        );
        let kernel =
            Kernel::new(&stack.unwrap(), &[Face { layer: 0, kind: FaceKind::Strips }], 1e10);
        let (n, eps, k0) = (2.5 - 0.2 * J, 4.0 - 0.4 * J, kernel.k0());
        for xi in [30.0, 2e3, 1e8] {
            let green = 0.5 / (xi * xi + k0 * k0 * (n * n - eps)).sqrt();
            let want = [1.0 - n * n / eps, -n / eps, -n / eps, (k0 / xi).powi(2) - 1.0 / eps];
            for (got, want) in entries(&kernel, n, xi).iter().zip(want) {
                assert!((got.value / (want * green) - 1.0).norm() < 1e-12, "ξ = {xi}");
            }
        }
    }

    #[test]
    fn derivatives_match_finite_differences() {
        let layers = [(4e-4, 9.8), (2e-4, 2.2), (6e-4, 4.0)]
            .map(|(d, eps)| Layer::new(d, Dielectric::uniaxial(eps, 1.1 * eps)));
        let stack = Stack::new(Boundary::Metal, layers.to_vec(), Boundary::AIR).unwrap();
        let faces = [(0, FaceKind::Strips), (1, FaceKind::Slots), (2, FaceKind::Strips)]
            .map(|(layer, kind)| Face { layer, kind });
        let at = |n: f64, f: f64| entries(&Kernel::new(&stack, &faces, f), n.into(), 700.0);
        let h = 1e-5;
        let pairs = [
            (at(2.9 + h, 3e10), at(2.9 - h, 3e10)),
            (at(2.9, 3e10 * h.exp()), at(2.9, 3e10 / h.exp())),
        ];
        for (variable, (ahead, behind)) in pairs.iter().enumerate() {
            for (i, jet) in at(2.9, 3e10).iter().enumerate() {
                let want = (ahead[i].value - behind[i].value) / (2.0 * h);
                assert!(
                    (jet.slope[variable] - want).norm() <= 1e-7 * want.norm(),
                    "{variable}, {i}"
                );
            }
        }
    }
}
