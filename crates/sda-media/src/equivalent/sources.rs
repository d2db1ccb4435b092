//! The equivalent currents as sources on the two lines, their kernel and their fields.
//!
//! With p the projections of a source on the TM and the TE line, and H a line's response between
//! two sources, an entry of the kernel is (−p·H_TM·p′ + p·H_TE·p′)/kt², as in
//! [`sampler`](crate::sampler).

use super::SlicedStack;
use super::network::{Drive, Network, Pair, Reading, Sections, add, subtract};
use crate::coupled::block::Value;
use crate::profile::{Fields, Lines, Profile, Region, Wave, coupled_waves, scalar_waves};
use sda_core::jet::Jet;
use sda_core::{Complex64, J};
use smallvec::SmallVec;
use std::ops::Range;

/// One row of the kernel. Those whose function vanishes at its edges are represented by its
/// derivative, and count without their factor 1/ξ at ξ = 0.
#[derive(Clone, Debug, PartialEq)]
pub enum Source {
    /// Nothing: the rows of a face come in pairs.
    Idle,
    /// A sheet of J_z at this node.
    Longitudinal(usize),
    /// J_x, half of it at each of these nodes.
    Transverse([usize; 2]),
    /// J_y, uniform through this slice. It carries a unit of charge from its bottom to its top.
    Vertical(Range<usize>),
    /// Opposite J_x on the two ends of these slices, closed by J_y: a uniform H_z between them.
    /// It is divided by k0 times this length, which keeps it finite at 0 Hz.
    Loop(Range<usize>, f64),
    /// E_x on the bottom and on the top of the metal in this slice, with these weights.
    SlotAcross(usize, [f64; 2]),
    /// The same for E_z.
    SlotAlong(usize, [f64; 2]),
    /// E_z on a wall at this node, tested by H_y.
    WallAlong(usize),
    /// E_y on a wall at this node, tested by H_z.
    WallUp(usize),
}

/// A source as the lines see it.
#[derive(Clone, Debug, Default)]
pub(super) struct Taps<const N: usize> {
    pub drives: SmallVec<[(usize, Drive<N>); 2]>,
    /// The series source per length that is uniform in each of these slices.
    distributed: SmallVec<[(usize, Pair<N>); 1]>,
}

impl<const N: usize> Taps<N> {
    pub fn at(&mut self, node: usize) -> &mut Drive<N> {
        let known = self.drives.iter().position(|own| own.0 == node);
        let place = known.unwrap_or_else(|| {
            self.drives.push((node, Drive::none()));
            self.drives.len() - 1
        });
        &mut self.drives[place].1
    }

    /// The aperture field `value` on the two faces of the metal in `slice`.
    pub fn slot(slice: usize, [bottom, top]: [f64; 2], value: Pair<N>) -> Self {
        let mut taps = Self::default();
        taps.at(slice).above = value.map(|part| part * -bottom);
        taps.at(slice + 1).below = value.map(|part| part * top);
        taps
    }

    /// On each line, the sum of the taps times what they read at the nodes from `first` on.
    #[inline]
    pub fn read(&self, first: usize, readings: &[Reading<N>]) -> Pair<N> {
        let mut sums = [Jet::real(0.0); 2];
        for (node, drive) in &self.drives {
            let reading = &readings[node - first];
            for (own, seen) in [
                (&drive.below, &reading.below),
                (&drive.shunt, &reading.shunt),
                (&drive.above, &reading.above),
            ] {
                if own[0].value != Complex64::ZERO || own[1].value != Complex64::ZERO {
                    sums = add(sums, [own[0] * seen[0], own[1] * seen[1]]);
                }
            }
        }
        sums
    }

    /// The drives that make the field; on the TE line they are the negatives of the taps.
    fn sources(&self) -> SmallVec<[(usize, Drive<N>); 2]> {
        let flip = |[tm, te]: Pair<N>| [tm, -te];
        let flipped = |own: &Drive<N>| Drive {
            below: flip(own.below),
            shunt: flip(own.shunt),
            above: flip(own.above),
        };
        self.drives.iter().map(|(node, drive)| (*node, flipped(drive))).collect()
    }
}

/// What a uniform series source needs of its slice, on each line.
#[derive(Clone, Copy, Debug)]
struct Spread<const N: usize> {
    /// w = tanh(γt/2)/γ. Outside, the source acts as w times itself at each end.
    ends: Pair<N>,
    /// (t − 2w)/Z′ with the line's series impedance Z′: ∫I dy falls by this times the source.
    inside: Pair<N>,
}

/// Below this |γt/2|², (1 − tanh z/z)/z² is taken from its series.
const SERIES_BELOW: f64 = 1e-3;
/// In a slice with a distributed source, γ·thickness is held above this for the fields. Their
/// uniform and exponential parts grow like its inverse square and cancel; the profile between the
/// ends changes by an eighth of its square.
const LEAST_PHASE: f64 = 0.01;

impl<const N: usize> Spread<N> {
    fn new(gamma_sq: Pair<N>, thickness: f64, eps_x: Complex64) -> Self {
        let line = |gamma_sq: Value<N>| {
            let z_sq = gamma_sq * (0.25 * thickness * thickness);
            let rest = if z_sq.value.l1_norm() < SERIES_BELOW {
                ((z_sq * (17.0 / 315.0)).plus((-2.0 / 15.0).into()) * z_sq).plus((1.0 / 3.0).into())
            } else {
                let functions = z_sq.hyperbolic();
                (functions.cosh - functions.sinhc) * (functions.cosh * z_sq).recip()
            };
            (rest, rest * z_sq)
        };
        let tm = line(gamma_sq[0]);
        let te = if gamma_sq[0].value == gamma_sq[1].value { tm } else { line(gamma_sq[1]) };
        Self {
            ends: [tm.1, te.1].map(|deficit| (-deficit).plus(Complex64::ONE) * (0.5 * thickness)),
            inside: [tm.0.times(0.25 * thickness.powi(3) * eps_x), te.1 * thickness],
        }
    }
}

/// Evaluates the kernel between some [`Source`]s at one ξ after another.
#[derive(Debug)]
pub struct EquivalentSampler<'a, const N: usize> {
    sources: &'a [Source],
    n: Value<N>,
    sections: Sections<'a, N>,
    network: Network<N>,
    spreads: Vec<Option<Spread<N>>>,
    taps: Vec<Taps<N>>,
    readings: Vec<Reading<N>>,
    entries: Vec<Value<N>>,
}

impl SlicedStack {
    /// Prepares to sample the kernel for the mode index `index`. The derivative is by the index.
    pub fn sampler<'a, const N: usize>(
        &'a self,
        sources: &'a [Source],
        index: Complex64,
    ) -> EquivalentSampler<'a, N> {
        EquivalentSampler {
            sources,
            n: Jet::variable(index, 0, Complex64::ONE),
            sections: Sections::new(self, index),
            network: Network::new(!self.kernel.is_scalar()),
            spreads: vec![None; self.foils.len()],
            taps: Vec::new(),
            readings: Vec::new(),
            entries: vec![Jet::real(0.0); sources.len().pow(2)],
        }
    }
}

impl<const N: usize> EquivalentSampler<'_, N> {
    fn distributed(
        &mut self,
        slices: &Range<usize>,
        density: impl Fn(Complex64) -> Pair<N>,
    ) -> Taps<N> {
        let mut taps = Taps::default();
        for slice in slices.clone() {
            let slab = &self.sections.stack.kernel.slabs[slice];
            let gamma_sq = self.sections.gamma_sq[slice];
            let spread = self.spreads[slice]
                .get_or_insert_with(|| Spread::new(gamma_sq, slab.thickness, slab.eps[0]));
            let density = density(slab.eps[1]);
            let at_ends = [density[0] * spread.ends[0], density[1] * spread.ends[1]];
            taps.at(slice).above = at_ends;
            taps.at(slice + 1).below = at_ends;
            taps.distributed.push((slice, density));
        }
        taps
    }

    fn taps_of(&mut self, source: &Source) -> Taps<N> {
        let (spot, n) = (self.sections.spot, self.n);
        let (xi, k0, kt_sq) = (spot.xi, spot.k0.value.re, spot.kt_sq);
        let (zero, is_origin) = (Jet::real(0.0), xi == Complex64::ZERO);
        // At ξ = 0 the TM line carries nothing, and the factor 1/ξ is left out.
        let on_tm = |value: Value<N>| if is_origin { zero } else { value };
        let over_xi = if is_origin { Complex64::ONE } else { xi.inv() };
        let (one, across) = (on_tm(Jet::real(1.0)), n.times(k0 * k0 * over_xi));
        let wall_up = [Jet::constant(xi * k0), n * k0];
        let mut taps = Taps::default();
        match source {
            Source::Idle => {}
            Source::Longitudinal(node) => taps.at(*node).shunt = [on_tm(n), Jet::constant(xi)],
            Source::Transverse(nodes) => {
                for &node in nodes {
                    let drive = taps.at(node);
                    drive.shunt = add(drive.shunt, [one * 0.5, across * -0.5]);
                }
            }
            Source::Vertical(slices) => {
                taps = self.distributed(slices, |eps_y| [on_tm(kt_sq.times(eps_y.inv())), zero]);
            }
            Source::Loop(slices, length) => {
                let density = [one * (-k0 / length), across * (-1.0 / (k0 * length))];
                taps = self.distributed(slices, |_| density);
            }
            Source::SlotAcross(slice, weights) => {
                taps = Taps::slot(*slice, *weights, [Jet::constant(xi), n]);
            }
            Source::SlotAlong(slice, weights) => {
                taps = Taps::slot(*slice, *weights, [on_tm(across), -one]);
            }
            Source::WallUp(node) => taps.at(*node).above = wall_up,
            Source::WallAlong(node) => {
                // H_y = B_y/μ_yy − (μ_yz/μ_yy)·H_z.
                let tensors = self.sections.tensors[*node].as_ref();
                let drive = taps.at(*node);
                drive.shunt = [zero, tensors.map_or(kt_sq, |own| kt_sq * own.inverse_yy)];
                if let Some(own) = tensors {
                    drive.above = wall_up.map(|part| (part * own.q[1]).times(J));
                }
            }
        }
        taps
    }

    fn set(&mut self, xi: Complex64) {
        let ends = self.sections.set(xi).map(|[v, i]| [v[0] * i[0].recip(), v[1] * i[1].recip()]);
        self.network.set(&self.sections.list, ends);
        self.spreads.fill(None);
        self.taps.clear();
        for source in self.sources {
            let taps = self.taps_of(source);
            self.taps.push(taps);
        }
    }

    /// The part of the reaction that acts only where both sources are, times kt².
    fn local(&self, row: usize, column: usize) -> Value<N> {
        let (mut sum, spot) = (Jet::real(0.0), &self.sections.spot);
        for (slice, own) in &self.taps[row].distributed {
            let shared = self.taps[column].distributed.iter().find(|other| other.0 == *slice);
            let (Some((_, other)), Some(spread)) = (shared, &self.spreads[*slice]) else {
                continue;
            };
            let thickness = self.sections.stack.kernel.slabs[*slice].thickness;
            sum = sum + own[0] * other[0] * spread.inside[0] - own[1] * other[1] * spread.inside[1];
            match (&self.sources[row], &self.sources[column]) {
                // The energy of E_y = −J_y/(jωε), and that of H_z within the loop.
                (Source::Vertical(_), Source::Vertical(_)) => sum = sum - own[0] * thickness,
                (Source::Loop(_, length), Source::Loop(..)) => {
                    let xi_sq =
                        if spot.xi == Complex64::ZERO { Complex64::ONE } else { spot.xi * spot.xi };
                    sum = sum + spot.kt_sq.times(thickness / (xi_sq * length * length));
                }
                _ => {}
            }
        }
        sum
    }

    /// The kernel at `xi`, by rows.
    pub fn sample(&mut self, xi: Complex64) -> &[Value<N>] {
        self.set(xi);
        let nodes = self.taps.iter().flat_map(|taps| &taps.drives).map(|own| own.0);
        let (first, last) = (nodes.clone().min().unwrap_or(0), nodes.max().unwrap_or(0));
        self.readings.resize(last + 1 - first, Drive::none());
        let (count, inverse) = (self.sources.len(), self.sections.spot.kt_sq.recip());
        let is_symmetric = self.sections.stack.kernel.is_scalar();
        for column in (0..count).filter(|&column| self.sources[column] != Source::Idle) {
            self.network.solve(first, &self.taps[column].sources(), &mut self.readings);
            for row in if is_symmetric { column } else { 0 }..count {
                let [tm, te] = self.taps[row].read(first, &self.readings);
                let entry = (self.local(row, column) - tm - te) * inverse;
                self.entries[row * count + column] = entry;
                if is_symmetric {
                    self.entries[column * count + row] = entry;
                }
            }
        }
        &self.entries
    }
}

/// One source's V and I at the two ends of each region, and its uniform part in each slice.
struct States {
    ends: Vec<[Lines; 2]>,
    /// I of both lines, and the J_y that is impressed.
    uniform: Vec<([Complex64; 2], Complex64)>,
}

impl EquivalentSampler<'_, 0> {
    /// γ² of the slice, as its fields use it.
    fn gamma_sq_for_fields(&self, slice: usize) -> [Complex64; 2] {
        let least = (LEAST_PHASE / self.sections.stack.kernel.slabs[slice].thickness).powi(2);
        self.sections.gamma_sq[slice].map(|own| {
            let is_held = self.spreads[slice].is_some() && own.value.l1_norm() < least;
            if is_held { least.into() } else { own.value }
        })
    }

    fn states(&mut self, source: usize) -> States {
        let (slabs, taps) = (&self.sections.stack.kernel.slabs, &self.taps[source]);
        let drives = taps.sources();
        self.readings.resize(slabs.len() + 1, Drive::none());
        self.network.solve(0, &drives, &mut self.readings);
        let lines = |v: Pair<0>, i: Pair<0>| [0, 1].map(|line| [v[line].value, i[line].value]);
        let mut states = States {
            ends: vec![[[[Complex64::ZERO; 2]; 2]; 2]; slabs.len() + 2],
            uniform: vec![Default::default(); slabs.len()],
        };
        for (node, reading) in self.readings.iter().enumerate() {
            let lumped = drives.iter().find(|own| own.0 == node && taps.distributed.is_empty());
            let drive = lumped.map_or(Drive::none(), |own| own.1);
            states.ends[node][1] = lines(subtract(reading.shunt, drive.below), reading.below);
            states.ends[node + 1][0] = lines(add(reading.shunt, drive.above), reading.above);
        }
        for &(slice, density) in &taps.distributed {
            // The uniform solution of V′ = Z′·I + s has I = −s/Z′.
            let series = self.gamma_sq_for_fields(slice)[0] / slabs[slice].eps[0];
            let current = [-density[0].value / series, density[1].value];
            for end in &mut states.ends[slice + 1] {
                (0..2).for_each(|line| end[line][1] -= current[line]);
            }
            let is_vertical = matches!(self.sources[source], Source::Vertical(_));
            let is_driven = is_vertical && density[0].value != Complex64::ZERO;
            states.uniform[slice] = (current, f64::from(is_driven).into());
        }
        states
    }

    /// The fields at `xi` of each source, or of their sum with `weights`. A foil holds none.
    /// `line` keeps only the TM (0) or the TE line (1) of a stack that does not couple them.
    pub fn profile(
        &mut self,
        xi: Complex64,
        weights: Option<&[Complex64]>,
        line: Option<usize>,
    ) -> Profile {
        self.set(xi);
        let mut all: Vec<States> =
            (0..self.sources.len()).map(|source| self.states(source)).collect();
        if let Some(weights) = weights {
            all = vec![States::sum(&all, weights)];
        }
        line.into_iter().for_each(|kept| all.iter_mut().for_each(|own| own.clear(1 - kept)));
        let (stack, spot) = (self.sections.stack, self.sections.spot);
        let kernel = &stack.kernel;
        let plain = Fields::new(xi, spot.k.value, kernel.k0, spot.kt_sq.value);
        let half_space = |end: usize| {
            let states = all.iter().map(|own| own.ends[end * (kernel.slabs.len() + 1)][1 - end]);
            kernel.half_space_region(end, spot.kt_sq.value, plain, states)
        };
        let slice = |(slice, slab): (usize, &crate::kernel::Slab)| {
            let mut region =
                Region { thickness: slab.thickness, waves: Vec::new(), fields: Vec::new() };
            if stack.foils[slice].is_some() {
                return region;
            }
            let tensors = self.sections.tensors[slice].as_ref();
            let ends = all.iter().map(|own| own.ends[slice + 1]);
            let parts: Vec<Lines>;
            (region.waves, parts) = match tensors {
                None => scalar_waves(self.gamma_sq_for_fields(slice), slab, ends),
                Some(tensors) => coupled_waves(&tensors.system(&spot), slab.thickness, ends),
            };
            let fields = plain.in_slab(slab, tensors);
            for (own, parts) in all.iter().zip(parts.chunks_exact(region.waves.len())) {
                region.fields.extend(parts.iter().map(|&part| fields.of(part)));
                if self.spreads[slice].is_some() {
                    let (current, impressed) = own.uniform[slice];
                    let mut field = fields.of(current.map(|own| [Complex64::ZERO, own]));
                    field[1] += J * impressed / slab.eps[1];
                    region.fields.push(field);
                }
            }
            let uniform = Wave { rate: Complex64::ZERO, ends: [Complex64::ONE; 2] };
            region.waves.extend(self.spreads[slice].map(|_| uniform));
            region
        };
        let slices = kernel.slabs.iter().enumerate().map(slice);
        let regions = [half_space(0)].into_iter().chain(slices).chain([half_space(1)]);
        Profile { regions: regions.collect(), sources: all.len() }
    }
}

impl EquivalentSampler<'_, 0> {
    /// η0 times the complex power at `xi` of the sum of the sources with `weights`.
    pub fn power(&mut self, xi: Complex64, weights: &[Complex64]) -> Complex64 {
        let profile = self.profile(xi, Some(weights), None);
        // A wall's E_z also impresses an H_y at its own node, which no profile holds.
        let impressed = |(source, weight): (&Source, &Complex64)| {
            let Source::WallAlong(node) = *source else { return Complex64::ZERO };
            let mut field = [[Complex64::ZERO; 6]];
            profile.regions[node + 1].fields_at(0.0, &mut field);
            let inverse_mu =
                self.sections.tensors[node].map_or(Complex64::ONE, |own| own.inverse_yy.value);
            -0.5 * field[0][0] * (weight * inverse_mu).conj()
        };
        profile.power()[0] + self.sources.iter().zip(weights).map(impressed).sum::<Complex64>()
    }
}

impl States {
    fn values(&mut self) -> impl Iterator<Item = &mut Complex64> {
        let uniform = self
            .uniform
            .iter_mut()
            .flat_map(|(current, impressed)| current.iter_mut().chain([impressed]));
        self.ends.iter_mut().flatten().flatten().flatten().chain(uniform)
    }

    fn sum(all: &[Self], weights: &[Complex64]) -> Self {
        let copy = |own: &Self| Self { ends: own.ends.clone(), uniform: own.uniform.clone() };
        let mut sum = copy(&all[0]);
        sum.values().for_each(|value| *value = Complex64::ZERO);
        for (own, weight) in all.iter().zip(weights) {
            sum.values().zip(copy(own).values()).for_each(|(sum, value)| *sum += *value * weight);
        }
        sum
    }

    fn clear(&mut self, line: usize) {
        self.ends.iter_mut().flatten().for_each(|end| end[line] = [Complex64::ZERO; 2]);
        for (current, impressed) in &mut self.uniform {
            current[line] = Complex64::ZERO;
            *impressed *= f64::from(line == 1);
        }
    }
}
