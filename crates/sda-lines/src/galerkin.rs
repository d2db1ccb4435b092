//! The Galerkin matrix D(k, f), whose null vectors are the modes.

use crate::layout::Layout;
use crate::resolution::Resolution;
use crate::spectrum::Spectrum;
use crate::{CrossSection, LineError, Quadrature, Symmetry};
use sda_core::basis::Function;
use sda_core::jet::Number;
use sda_core::linalg::{self, Matrix};
use sda_core::parseval::{Lattice, Moments};
use sda_core::{Complex64, ETA0, J, require};
use sda_media::{FaceKind, Kernel};
use std::f64::consts::TAU;

const MAX_FUNCTIONS: f64 = 1500.0;

/// A line's materials at one frequency.
#[derive(Clone, Debug)]
pub struct Medium {
    /// Hz.
    pub frequency_hz: f64,
    /// The kernel between the line's faces.
    pub kernel: Kernel,
    /// The n² below which the kernel has poles or branch points on the real ξ axis; between
    /// walls, that of the half-spaces alone.
    pub threshold: f64,
}

impl Medium {
    /// The materials of `section` at `frequency_hz`.
    pub fn new(section: &CrossSection, frequency_hz: f64) -> Self {
        let kernel = Kernel::new(&section.stack, &section.faces, frequency_hz);
        let ends = [section.stack.bottom(), section.stack.top()]
            .into_iter()
            .filter_map(|end| end.half_space());
        let continuum = ends.map(|end| end.eps_r()[0]).fold(f64::NEG_INFINITY, f64::max);
        Self {
            frequency_hz,
            threshold: if section.walls.is_some() { continuum } else { kernel.threshold() },
            kernel,
        }
    }
}

/// D with its derivatives.
#[derive(Clone, Debug)]
pub struct Matrices {
    /// D.
    pub value: Matrix,
    /// ∂D/∂n.
    pub by_index: Matrix,
    /// ∂D/∂(ln f) at constant n.
    pub by_frequency: Matrix,
}

/// One class of a line's modes at one resolution, with all work that no frequency changes.
#[derive(Debug)]
pub struct Galerkin {
    pub(crate) layout: Layout,
    kinds: Vec<FaceKind>,
    spectrum: Spectrum,
    least_clearance: f64,
    /// For each function, its unknown as a singular and as a vanishing term.
    pub(crate) unknowns: Vec<[Option<usize>; 2]>,
    size: usize,
    /// (unknown, its row in the kernel, its transform) for all that ξ = 0 involves.
    origin: Vec<(usize, usize, f64)>,
}

impl Galerkin {
    /// Places the basis and integrates its moments.
    ///
    /// # Errors
    ///
    /// A basis cannot be used, or the problem is too large.
    pub fn new(
        section: &CrossSection,
        class: Option<Symmetry>,
        resolution: Resolution,
        quadrature: Quadrature,
    ) -> Result<Self, LineError> {
        let layout = Layout::new(section, class, |index| resolution.functions(section, index))?;
        let space = &layout.space;
        require("number of basis functions", space.count() as f64, 0.0..=MAX_FUNCTIONS)?;
        let (mut unknowns, mut size) = (vec![[None; 2]; space.count()], 0);
        for component in 0..2 {
            let roles = space.sites().flat_map(|(site, _)| site.functions.roles());
            for (slots, _) in unknowns.iter_mut().zip(roles).filter(|(_, roles)| roles[component]) {
                slots[component] = Some(size);
                size += 1;
            }
        }
        let kinds: Vec<FaceKind> = section.faces.iter().map(|face| face.kind).collect();
        let mut origin = Vec::new();
        if space.lattice.is_some_and(|lattice| !lattice.alternates) {
            let (nets, dipoles) = space.at_origin();
            for (face, range) in space.faces().iter().enumerate() {
                let (component, values) =
                    if kinds[face] == FaceKind::Slots { (0, &nets) } else { (1, &dipoles) };
                let used = range.clone().filter(|&i| values[i] != 0.0);
                origin.extend(used.filter_map(|i| {
                    Some((unknowns[i][component]?, 2 * face + component, values[i]))
                }));
            }
        }
        let spectrum = Spectrum::new(section, space, &resolution, quadrature)?;
        Ok(Self {
            layout,
            kinds,
            spectrum,
            least_clearance: resolution.least_clearance(),
            unknowns,
            size,
            origin,
        })
    }

    /// The number of unknowns.
    pub fn size(&self) -> usize {
        self.size
    }

    /// The spectral lines between walls.
    pub fn lattice(&self) -> Option<Lattice> {
        self.layout.space.lattice
    }

    /// The n² below which a mode of this class leaks.
    pub fn threshold(&self, medium: &Medium) -> f64 {
        medium.threshold
            - self.lattice().map_or(0.0, |lattice| (lattice.line(0) / medium.kernel.k0()).powi(2))
    }

    /// How far from ξ = 0 the kernel's nearest pole or branch point lies.
    fn clearance(&self, medium: &Medium, index: Complex64) -> f64 {
        let distance = ((index * index).re - medium.threshold).abs().sqrt();
        medium.kernel.k0() * distance.max(self.least_clearance * index.norm())
    }

    fn sampled<T: Number, const N: usize>(&self, medium: &Medium, index: Complex64) -> Vec<Matrix> {
        let mut sampler = medium.kernel.sampler::<T, N>(T::narrow(index));
        self.assemble(self.clearance(medium, index), N + 1, T::IS_REAL, &mut |xi, out| {
            let entries = sampler.sample(T::from(xi));
            for (at, entry) in entries.iter().enumerate() {
                out[at] = entry.value.into();
                for (order, &slope) in entry.slope.iter().enumerate() {
                    out[(order + 1) * entries.len() + at] = slope.into();
                }
            }
        })
    }

    fn evaluate<const N: usize>(&self, medium: &Medium, index: Complex64) -> Vec<Matrix> {
        if index.im == 0.0 && medium.kernel.is_real() && index.re.powi(2) > self.threshold(medium) {
            self.sampled::<f64, N>(medium, index)
        } else {
            self.sampled::<Complex64, N>(medium, index)
        }
    }

    /// D at the mode index `index`.
    pub fn matrix(&self, medium: &Medium, index: Complex64) -> Matrix {
        self.evaluate::<0>(medium, index).swap_remove(0)
    }

    /// D and its derivatives.
    pub fn matrices(&self, medium: &Medium, index: Complex64) -> Matrices {
        let mut all = self.evaluate::<2>(medium, index).into_iter();
        let mut next = || all.next().unwrap_or_default();
        Matrices { value: next(), by_index: next(), by_frequency: next() }
    }

    /// The power, W, of a lossless propagating mode from x\*·∂D/∂n·x.
    pub fn power_from_slope(&self, slope: Complex64) -> Complex64 {
        -0.25 * self.layout.share * slope / ETA0
    }

    /// The complex power, W, from the Poynting vector.
    pub fn power(&self, medium: &Medium, index: Complex64, vector: &[Complex64]) -> Complex64 {
        let form = self.assemble(self.clearance(medium, index), 1, false, &mut |xi, out| {
            out.copy_from_slice(&medium.kernel.profile(index, xi.into()).power());
        });
        let conjugate: Vec<Complex64> = vector.iter().map(Complex64::conj).collect();
        linalg::dot(&conjugate, &linalg::apply(&form[0], vector)) * self.layout.share / ETA0
    }

    /// The current of each strip, A, or the voltage from each slot's left edge to its right, V.
    pub fn nets(&self, section: &CrossSection, vector: &[Complex64]) -> Vec<Complex64> {
        let net = |(row, aperture): (&Vec<f64>, &crate::Aperture)| {
            let terms = row
                .iter()
                .zip(&self.unknowns)
                .filter_map(|(weight, unknowns)| Some(vector[unknowns[0]?] * weight));
            terms.sum::<Complex64>() * if aperture.is_slot() { J } else { -J / ETA0 }
        };
        self.layout.nets.iter().zip(&section.apertures).map(net).collect()
    }

    /// The null vector at −n of a reciprocal line, from that at n: the z components change sign.
    pub fn reversed(&self, vector: &[Complex64]) -> Vec<Complex64> {
        let mut reversed = vector.to_vec();
        for (range, &kind) in self.layout.space.faces().iter().zip(&self.kinds) {
            let along_z = self.unknowns[range.clone()]
                .iter()
                .filter_map(|u| u[usize::from(kind == FaceKind::Slots)]);
            along_z.for_each(|unknown| reversed[unknown] = -vector[unknown]);
        }
        reversed
    }

    /// For each component, the coefficients of the sites' own functions.
    fn coefficients(&self, vector: &[Complex64]) -> [Vec<Complex64>; 2] {
        let mut all = [0, 1].map(|c| {
            self.unknowns
                .iter()
                .map(|u| u[c].map_or(Complex64::ZERO, |u| vector[u]))
                .collect::<Vec<_>>()
        });
        self.layout.space.unmix(&mut all[0]);
        all
    }

    /// A likeness here of `vector` from another discretisation of the same class, made by
    /// matching the terms order by order. It is a starting point, not a solution.
    pub fn adopt(&self, other: &Self, vector: &[Complex64]) -> Vec<Complex64> {
        let mut adopted = vec![Complex64::ZERO; self.size];
        for (component, given) in other.coefficients(vector).iter().enumerate() {
            let mut own = vec![Complex64::ZERO; self.unknowns.len()];
            for ((site, range), (source, source_range)) in
                self.layout.space.sites().zip(other.layout.space.sites())
            {
                let mut orders =
                    vec![Complex64::ZERO; site.functions.orders().max(source.functions.orders())];
                for (function, value) in
                    source.functions.list().iter().zip(&given[source_range.clone()])
                {
                    terms(function).for_each(|(m, c)| orders[m] += value * c);
                }
                for (function, slot) in site.functions.list().iter().zip(&mut own[range]) {
                    let weighted = || terms(function).map(|(m, c)| (m, c, c / (1.0 + m as f64)));
                    let norm: f64 = weighted().map(|(_, c, weight)| c * weight).sum();
                    let twin = || {
                        source
                            .functions
                            .list()
                            .iter()
                            .position(|f| f == function)
                            .map(|at| given[source_range.start + at])
                    };
                    *slot = if norm > 0.0 {
                        weighted().map(|(m, _, weight)| orders[m] * weight / norm).sum()
                    } else {
                        twin().unwrap_or_default()
                    };
                }
            }
            if component == 0 {
                self.layout.space.remix(&mut own);
            }
            for (unknowns, value) in self.unknowns.iter().zip(own) {
                unknowns[component].into_iter().for_each(|unknown| adopted[unknown] = value);
            }
        }
        adopted
    }

    /// The Galerkin matrices of `count` kernels that are regular within `clearance` of ξ = 0.
    /// `sample` writes them one after the other, each as [`sda_media::Sampler::sample`] does.
    pub(crate) fn assemble(
        &self,
        clearance: f64,
        count: usize,
        real: bool,
        sample: &mut dyn FnMut(f64, &mut [Complex64]),
    ) -> Vec<Matrix> {
        let mut matrices = vec![vec![Complex64::ZERO; self.size * self.size]; count];
        let (space, side) = (&self.layout.space, 2 * self.kinds.len());
        let (parts, stride) = (self.spectrum.parts(space, clearance), count * side * side);
        let nodes = parts.iter().flat_map(|part| part.nodes());
        let mut values = vec![Complex64::ZERO; nodes.clone().count() * stride];
        if self.size > 0 {
            nodes.zip(values.chunks_exact_mut(stride)).for_each(|(&xi, out)| sample(xi, out));
            self.add_blocks(&mut matrices, &parts, &values, real);
        }
        if let (Some(lattice), false) = (space.lattice, self.origin.is_empty()) {
            sample(0.0, &mut values[..stride]);
            for (matrix, kernel) in matrices.iter_mut().zip(values.chunks_exact(side * side)) {
                for &(i, row, test) in &self.origin {
                    for &(j, column, trial) in &self.origin {
                        matrix[i * self.size + j] +=
                            kernel[row * side + column] * (test * trial * lattice.step() / TAU);
                    }
                }
            }
        }
        matrices
            .into_iter()
            .map(|all| Matrix::from_shape_vec((self.size, self.size), all).unwrap_or_default())
            .collect()
    }

    /// Adds the kernel `values`, `[node][matrix][row][column]`, times the moments.
    fn add_blocks(
        &self,
        matrices: &mut [Vec<Complex64>],
        parts: &[&Moments],
        values: &[Complex64],
        real: bool,
    ) {
        let (space, side) = (&self.layout.space, 2 * self.kinds.len());
        let (mut picked, mut sums) = (Vec::new(), Vec::new());
        let faces = || space.faces().iter().enumerate();
        for ((f, rows), (g, columns)) in
            faces().flat_map(|first| faces().skip(first.0).map(move |second| (first, second)))
        {
            // The 2 × 2 entries from face g to face f, and then those from f to g.
            let corners: &[usize] =
                &[2 * (f * side + g), 2 * (g * side + f)][..if f == g { 1 } else { 2 }];
            let (block, width) = (space.block(f, g), if real { 1 } else { 2 });
            let channels = matrices.len() * corners.len() * 4 * width;
            picked.clear();
            for kernel in values.chunks_exact(side * side) {
                for value in corners
                    .iter()
                    .flat_map(|at| [0, 1, side, side + 1].map(|offset| kernel[at + offset]))
                {
                    picked.extend_from_slice(&[value.re, value.im][..width]);
                }
            }
            sums.clear();
            sums.resize(block.len() * channels, 0.0);
            let mut rest = &picked[..];
            for part in parts.iter().filter(|part| !part.nodes().is_empty()) {
                let (own, later) = rest.split_at(part.nodes().len() * channels);
                linalg::add_transposed_product(
                    &mut sums,
                    (&part.real()[block.start..], space.pairs()),
                    (own, channels),
                );
                rest = later;
            }
            let pairs =
                rows.clone().flat_map(|i| (columns.start.max(i)..columns.end).map(move |j| (i, j)));
            for ((i, j), sums) in pairs.zip(sums.chunks_exact(channels)) {
                for (matrix, sums) in
                    matrices.iter_mut().zip(sums.chunks_exact(corners.len() * 4 * width))
                {
                    let mut add = |i: usize, j: usize, corner: usize| {
                        for (a, b) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                            if let (Some(row), Some(column)) =
                                (self.unknowns[i][a], self.unknowns[j][b])
                            {
                                let at = (4 * corner + 2 * a + b) * width;
                                matrix[row * self.size + column] +=
                                    Complex64::new(sums[at], if real { 0.0 } else { sums[at + 1] });
                            }
                        }
                    };
                    add(i, j, 0);
                    if i != j {
                        add(j, i, corners.len() - 1);
                    }
                }
            }
        }
    }
}

/// The (order, coefficient) pairs of a series; an edge function has none.
fn terms(function: &Function) -> impl Iterator<Item = (usize, f64)> {
    let (first, coefficients) = match function {
        Function::Series { first, coefficients, .. } => (*first, &coefficients[..]),
        Function::Edge { .. } => (0, &[][..]),
    };
    (first..).zip(coefficients.iter().copied())
}
