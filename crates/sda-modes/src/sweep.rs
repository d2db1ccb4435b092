//! Turns tracked modes into curves at the user's frequencies.
//!
//! The tracker picks its own anchors, so the user's spacing cannot change which mode is followed.
//! Each frequency then starts from the cubic between its two anchors.

use crate::family::{Certified, Family};
use crate::problem::{Problem, Root, scale};
use crate::search::{Found, find};
use crate::track::{Anchor, Path, Station, Track, follow, hermite};
use crate::{Curve, Mode, ModeError, Solver};
use sda_core::Complex64;
use sda_lines::engine::{Seed, seeds, static_order};
use std::cell::OnceCell;
use std::rc::Rc;

/// Frequency as a path. Its parameter is f², in which k² is nearly linear.
struct OverFrequency<'a> {
    solver: &'a Solver,
    family: Rc<Family>,
}

impl OverFrequency<'_> {
    fn parameter(&self, frequency_hz: f64) -> f64 {
        frequency_hz * frequency_hz
    }
}

impl Path for OverFrequency<'_> {
    fn station(&self, at: f64) -> Result<Station, ModeError> {
        Ok(Station {
            family: self.family.clone(),
            medium: self.solver.medium(at.sqrt()),
            weight: at,
        })
    }

    fn longest_step(&self, at: f64, sign: f64) -> f64 {
        let is_static = at < self.parameter(self.solver.frequency_for(1e-4));
        at * if sign < 0.0 {
            0.8
        } else if is_static {
            1e3
        } else {
            8.0
        }
    }

    fn unit(&self, at: f64) -> f64 {
        at
    }

    fn slope(&self, problem: Problem, root: &Root) -> Option<Complex64> {
        Some(problem.variable(root.index) + root.index * root.drift)
    }
}

/// A quasi-TEM mode at 0 Hz.
pub(crate) struct Start {
    pub family: Rc<Family>,
    pub seed: Seed,
    /// Its place among those of its class, by falling ε_eff.
    rank: usize,
}

/// The quasi-TEM modes of the classes that `wanted` accepts, by falling ε_eff, prepared for
/// frequencies up to `highest`.
pub(crate) fn starts(
    solver: &Solver,
    highest: f64,
    wanted: impl Fn(Option<sda_lines::Symmetry>) -> bool,
) -> Result<Vec<Start>, ModeError> {
    let (section, kernel) = (&solver.section, solver.medium(highest).kernel);
    let mut starts = Vec::new();
    for class in section
        .classes()
        .into_iter()
        .filter(|&class| wanted(class) && section.quasi_tem_modes(class) > 0)
    {
        let family = Rc::new(Family::new(solver, class, kernel.k0() * kernel.densest()));
        let mut all = seeds(section, class, family.galerkin(0, false)?)?;
        all.sort_by_key(|seed| static_order(seed.index));
        starts.extend(all.into_iter().zip(0..).map(|(seed, rank)| Start {
            family: family.clone(),
            seed,
            rank,
        }));
    }
    starts.sort_by_key(|start| static_order(start.seed.index));
    Ok(starts)
}

/// The lowest and the highest frequency that the full-wave solver must reach.
fn range(solver: &Solver, frequencies: &[f64]) -> [f64; 2] {
    let all = frequencies.iter().filter(|&&f| f > 0.0).map(|f| f.max(solver.lowest_frequency()));
    [f64::min, f64::max].map(|pick| all.clone().reduce(pick).unwrap_or(solver.frequency_for(1e-3)))
}

/// A tracked mode, ready to be solved between its anchors.
struct Followed<'a> {
    path: OverFrequency<'a>,
    /// By rising frequency.
    anchors: Vec<Anchor>,
    certified: Vec<OnceCell<Result<Certified, ModeError>>>,
    end: Option<ModeError>,
    /// The rank of a quasi-TEM mode in its class.
    rank: Option<usize>,
}

impl<'a> Followed<'a> {
    fn new(
        path: OverFrequency<'a>,
        Track { mut anchors, end }: Track,
        rank: Option<usize>,
    ) -> Self {
        anchors.sort_by(|a, b| a.at.total_cmp(&b.at));
        Self { path, certified: vec![OnceCell::new(); anchors.len()], anchors, end, rank }
    }

    fn up_from(
        solver: &'a Solver,
        start: Start,
        [lowest, highest]: [f64; 2],
    ) -> Result<Self, ModeError> {
        let path = OverFrequency { solver, family: start.family };
        let at = path.parameter(lowest.min(solver.frequency_for(0.05 / start.seed.index.norm())));
        let station = path.station(at)?;
        let (problem, index) = (path.family.problem(0, &station.medium)?, start.seed.index);
        let track = match problem.solve(index, &start.seed.vector, 0.01 * index.norm()) {
            Some(root) => {
                follow(&path, Anchor::new(&path, at, station, root, 1.0)?, path.parameter(highest))
            }
            None => {
                let end = ModeError::NoMode {
                    frequency_hz: lowest,
                    least_index: station.medium.threshold.max(0.0).sqrt(),
                };
                Track { anchors: Vec::new(), end: Some(end) }
            }
        };
        Ok(Self::new(path, track, Some(start.rank)))
    }

    fn down_from(solver: &'a Solver, found: Found, frequencies: &[f64]) -> Result<Self, ModeError> {
        let path = OverFrequency { solver, family: found.family };
        let at = path.parameter(range(solver, frequencies)[1]);
        let lowest = frequencies
            .iter()
            .filter(|&&f| f >= solver.lowest_frequency())
            .fold(at, |least, &f| least.min(path.parameter(f)));
        let track =
            follow(&path, Anchor::new(&path, at, path.station(at)?, found.root, -1.0)?, lowest);
        Ok(Self::new(path, track, None))
    }

    fn certified(&self, index: usize) -> &Result<Certified, ModeError> {
        let anchor = &self.anchors[index];
        self.certified[index].get_or_init(|| {
            self.path.family.certify(&anchor.station.medium, anchor.root.clone(), 0)
        })
    }

    fn curve(&self, frequencies: &[f64]) -> Curve {
        let lowest = self.path.solver.lowest_frequency();
        let above = |f: f64| {
            self.anchors.partition_point(|anchor| anchor.at < self.path.parameter(f.max(lowest)))
        };
        let mut crowds = vec![0; self.anchors.len() + 1];
        frequencies.iter().for_each(|&f| crowds[above(f)] += 1);
        let solve = |&f: &f64| {
            if let Some(rank) = self.rank.filter(|_| f == 0.0) {
                let own = Mode::at_rest(self.path.solver)?
                    .into_iter()
                    .filter(|mode| mode.symmetry() == self.path.family.class)
                    .nth(rank);
                return own.ok_or(ModeError::Lost { frequency_hz: 0.0, index: 0.0 });
            }
            if f < lowest && self.rank.is_none() {
                let allowed = format!("at least {lowest:.1e} for a mode that is not quasi-TEM");
                return Err(sda_core::InvalidValue::new("frequency (Hz)", f, allowed).into());
            }
            self.mode(f.max(lowest), above(f), crowds[above(f)] > 2).map(|mode| mode.relabelled(f))
        };
        Curve::new(frequencies, frequencies.iter().map(solve).collect())
    }

    /// The mode at a frequency between the anchors `above` − 1 and `above`.
    fn mode(&self, frequency_hz: f64, above: usize, is_crowded: bool) -> Result<Mode, ModeError> {
        let (at, family) = (self.path.parameter(frequency_hz), &self.path.family);
        let lost = |index: f64| ModeError::Lost { frequency_hz, index };
        let Some(upper) = self.anchors.get(above).filter(|anchor| above > 0 || anchor.at == at)
        else {
            return Err(self.end.clone().unwrap_or(lost(0.0)));
        };
        if upper.at == at {
            return family.finish(&upper.station.medium, self.certified(above).clone()?);
        }
        let (lower, station) = (&self.anchors[above - 1], self.path.station(at)?);
        let value = hermite(lower.knot(), upper.knot(), at);
        let nearer = if at - lower.at < upper.at - at { above - 1 } else { above };
        if is_crowded && let Some(solved) = self.between_certified(&station, value, above, nearer) {
            return family.finish(&station.medium, solved);
        }
        let mut root = None;
        for trust in [2e-3, 3e-2] {
            root = if root.is_none() {
                self.anchors[nearer].continued(&station, value, trust)?
            } else {
                root
            };
        }
        let root = root.ok_or_else(|| lost(upper.root.index.norm()))?;
        family.finish(&station.medium, family.certify(&station.medium, root, 0)?)
    }

    /// Solves once, at the level that both anchors needed, and takes over the larger of their
    /// errors. That holds only where the root lies as close to the cubic as a smooth one does.
    fn between_certified(
        &self,
        station: &Station,
        value: Complex64,
        above: usize,
        nearer: usize,
    ) -> Option<Certified> {
        let (lower, upper) =
            (self.certified(above - 1).as_ref().ok()?, self.certified(above).as_ref().ok()?);
        let (family, level) = (&self.path.family, lower.level.max(upper.level));
        let (problem, near) =
            (family.problem(level, &station.medium).ok()?, self.certified(nearer).as_ref().ok()?);
        let mut start = near.root.vector.clone();
        if near.level != level && !start.is_empty() {
            start = problem.galerkin.adopt(family.galerkin(near.level, false).ok()?, &start);
        }
        let guess = problem.index_near(value / station.weight, near.root.index);
        let root = problem.solve(guess, &start, 3e-4 * scale(guess))?;
        // The discretisation's error is smooth in n², so in n it grows toward a cut-off.
        let carried = |anchor: &Certified| {
            anchor.error * (anchor.root.index.norm().min(1.0) / root.index.norm().min(1.0)).max(1.0)
        };
        let error = 1.5 * carried(lower).max(carried(upper)) + root.residual;
        (error <= family.tolerance).then_some(Certified { root, level, error })
    }

    /// Whether this mode ends on the root `found` at the highest frequency.
    fn ends_on(&self, found: &Found) -> bool {
        self.anchors.last().is_some_and(|last| {
            let is_near = (last.root.index.powi(2) - found.root.index.powi(2)).norm()
                < 1e-4 * scale(last.root.index).powi(2);
            self.end.is_none() && self.path.family.class == found.family.class && is_near
        })
    }
}

pub(crate) fn main_curve(solver: &Solver, frequencies: &[f64]) -> Result<Curve, ModeError> {
    let (section, range) = (&solver.section, range(solver, frequencies));
    let mut starts = starts(solver, range[1], |class| section.port_excites(class))?;
    if section.port().is_some() {
        starts.sort_by(|a, b| b.seed.coupling.total_cmp(&a.seed.coupling));
    }
    let followed = match starts.into_iter().next() {
        Some(start) => Followed::up_from(solver, start, range)?,
        None => {
            let first = find(solver, range[1], 1, |class| section.port_excites(class))?
                .found
                .swap_remove(0);
            Followed::down_from(solver, first, frequencies)?
        }
    };
    Ok(followed.curve(frequencies))
}

pub(crate) fn curves(
    solver: &Solver,
    frequencies: &[f64],
    count: usize,
) -> Result<Vec<Curve>, ModeError> {
    let range = range(solver, frequencies);
    let starts = starts(solver, range[1], |_| true)?.into_iter().take(count);
    let mut all = starts
        .map(|start| Followed::up_from(solver, start, range))
        .collect::<Result<Vec<_>, _>>()?;
    if all.len() < count {
        let mut others = match find(solver, range[1], count, |_| true) {
            Err(ModeError::NoMode { .. }) if !all.is_empty() => Vec::new(),
            found => found?.found,
        };
        for followed in &all {
            let distance = |found: &Found| {
                followed
                    .anchors
                    .last()
                    .map_or(0.0, |last| (last.root.index.powi(2) - found.root.index.powi(2)).norm())
            };
            let matches = (0..others.len()).filter(|&i| followed.ends_on(&others[i]));
            if let Some(same) =
                matches.min_by(|&a, &b| distance(&others[a]).total_cmp(&distance(&others[b])))
            {
                others.remove(same);
            }
        }
        for found in others.into_iter().take(count - all.len()) {
            all.push(Followed::down_from(solver, found, frequencies)?);
        }
    }
    Ok(all.iter().map(|followed| followed.curve(frequencies)).collect())
}
