//! Follows a root along a parameter by continuation, with steps of its own choosing.

use crate::ModeError;
use crate::family::Family;
use crate::problem::{Problem, Root, scale};
use sda_core::{Complex64, J};
use sda_lines::engine::Medium;
use std::f64::consts::{PI, TAU};
use std::rc::Rc;

const MAX_STEPS: usize = 4000;
/// How far a step may depart from the mean of the slopes at its ends, relative to the root.
const ROUGHNESS: f64 = 5e-4;
/// How far from its prediction a root is sought, likewise.
const TRUST: f64 = 0.02;
/// Two modes that pass within a step this short, relative to the path's unit, cross.
const CROSSING: f64 = 2e-5;
/// The shortest step.
const SHORTEST: f64 = 1e-7;

/// The line at one value of the parameter.
#[derive(Clone)]
pub(crate) struct Station {
    pub family: Rc<Family>,
    pub medium: Medium,
    /// The root's variable times this is nearly linear in the parameter.
    pub weight: f64,
}

/// A line that depends on a parameter.
pub(crate) trait Path {
    fn station(&self, at: f64) -> Result<Station, ModeError>;

    /// The longest step from `at` in the direction `sign`.
    fn longest_step(&self, at: f64, sign: f64) -> f64;

    /// The change of the parameter that counts as large at `at`.
    fn unit(&self, at: f64) -> f64;

    /// The derivative of the weighted variable, if the root knows it.
    fn slope(&self, _problem: Problem, _root: &Root) -> Option<Complex64> {
        None
    }
}

/// A point of the path at which the mode is solved, at level 0.
#[derive(Clone)]
pub(crate) struct Anchor {
    pub at: f64,
    pub station: Station,
    pub root: Root,
    /// The weighted variable and its derivative.
    pub value: Complex64,
    pub slope: Complex64,
    /// The phase of the cleared determinant's slope. It turns by π when another root passes.
    phase: f64,
    /// The parameter and the value at a branch point between this anchor and the one before.
    pub fold: Option<(f64, Complex64)>,
}

/// The cubic with these (parameter, value, slope) at its two ends, at `at`.
pub(crate) fn hermite(
    first: (f64, Complex64, Complex64),
    second: (f64, Complex64, Complex64),
    at: f64,
) -> Complex64 {
    let width = second.0 - first.0;
    let (t, secant) = ((at - first.0) / width, second.1 - first.1);
    let bend = (1.0 - t) * (first.2 * width - secant) - t * (second.2 * width - secant);
    first.1 + t * secant + t * (1.0 - t) * bend
}

impl Anchor {
    /// `sign` is the direction in which the path continues.
    pub fn new(
        path: &dyn Path,
        at: f64,
        station: Station,
        root: Root,
        sign: f64,
    ) -> Result<Self, ModeError> {
        let problem = station.family.problem(0, &station.medium)?;
        let value = problem.variable(root.index) * station.weight;
        let phase = (root.log_slope + problem.log_poles(root.index)
            - problem.variable_slope(root.index).ln())
        .im;
        let slope = path.slope(problem, &root);
        let mut anchor =
            Self { at, station, root, value, slope: slope.unwrap_or_default(), phase, fold: None };
        if slope.is_none() {
            let step = 1e-4 * sign * path.unit(at);
            let beside = path.station(at + step)?;
            let root = anchor.continued(&beside, value, TRUST)?.ok_or_else(|| anchor.ending())?;
            anchor.slope = (beside.family.problem(0, &beside.medium)?.variable(root.index)
                * beside.weight
                - value)
                / step;
        }
        Ok(anchor)
    }

    pub fn knot(&self) -> (f64, Complex64, Complex64) {
        (self.at, self.value, self.slope)
    }

    /// This mode at `station`, within `trust` of where its weighted variable is `value`.
    pub fn continued(
        &self,
        station: &Station,
        value: Complex64,
        trust: f64,
    ) -> Result<Option<Root>, ModeError> {
        let (problem, own) =
            (station.family.problem(0, &station.medium)?, self.station.family.galerkin(0, false)?);
        let guess = problem.index_near(value / station.weight, self.root.index);
        let is_same = std::ptr::eq(problem.galerkin, own.as_ref()) || self.root.vector.is_empty();
        let start = if is_same {
            self.root.vector.clone()
        } else {
            problem.galerkin.adopt(own, &self.root.vector)
        };
        // The variable may be n², whose trust region is wider in n near a cut-off.
        let reach = trust * scale(value / station.weight);
        Ok(problem.solve(
            guess,
            &start,
            reach / problem.variable_slope(guess).norm().max(reach.sqrt()),
        ))
    }

    /// The anchor at `at` that continues this one, if there is one near `value`.
    fn step(&self, path: &dyn Path, at: f64, value: Complex64) -> Result<Option<Self>, ModeError> {
        let station = path.station(at)?;
        let root = self.continued(&station, value, TRUST)?;
        Ok(root.and_then(|root| Self::new(path, at, station, root, (self.at - at).signum()).ok()))
    }

    /// Why the mode goes no further than here.
    fn ending(&self) -> ModeError {
        let (frequency_hz, index) = (self.station.medium.frequency_hz, self.root.index);
        match self.station.family.problem(0, &self.station.medium) {
            Ok(problem) if problem.margin(index) < 1e-4 * scale(index).powi(2) => {
                ModeError::Unbound { frequency_hz, index: index.re }
            }
            _ => ModeError::Lost { frequency_hz, index: index.norm() },
        }
        .in_medium(&self.station.medium)
    }

    /// How much of what a step may bend lies between this anchor and `next`; above 1 the two
    /// may not be the same mode.
    fn strain(&self, next: &Self, is_short: bool) -> f64 {
        let size = [self, next]
            .map(|anchor| scale(anchor.value / anchor.station.weight) * anchor.station.weight);
        let mismatch =
            next.value - self.value - 0.5 * (self.slope + next.slope) * (next.at - self.at);
        let rough = mismatch.norm() / (ROUGHNESS * size[0].max(size[1]));
        let comparable = Rc::ptr_eq(&self.station.family, &next.station.family);
        let unlike =
            if comparable { (1.0 - Problem::likeness(&self.root, &next.root)) / 0.1 } else { 0.0 };
        let turn = ((next.phase - self.phase + PI).rem_euclid(TAU) - PI).abs();
        let has_phase = comparable && !self.root.vector.is_empty() && !next.root.vector.is_empty();
        let passed = if has_phase && !is_short && turn > 2.0 { 8.0 } else { 0.0 };
        rough.max(unlike).max(passed)
    }
}

/// The anchors of one mode, and why they stop if they do so early.
pub(crate) struct Track {
    pub anchors: Vec<Anchor>,
    pub end: Option<ModeError>,
}

/// Follows the mode from `start` to the parameter `to`.
pub(crate) fn follow(path: &dyn Path, start: Anchor, to: f64) -> Track {
    let mut anchors = vec![start];
    let end = extend(path, &mut anchors, to).err();
    Track { anchors, end }
}

/// The anchor beyond a branch point just ahead, where two roots of a lossless line meet: a complex
/// pair forms or parts, or a mode of a box with a ferrite is cut off.
///
/// There the root moves like the square root of the distance. Each of the two turns by a right
/// angle in the same sense, so they stay distinct.
fn round_fold(path: &dyn Path, anchors: &[Anchor], sign: f64) -> Option<Anchor> {
    let [.., before, last] = anchors else { return None };
    let [earlier, later] = [before, last].map(|anchor| anchor.slope.powi(-2));
    let ahead = -later * (last.at - before.at) / (later - earlier);
    let is_near = ahead.re * sign > 0.0
        && ahead.norm() < 3e-4 * path.unit(last.at)
        && ahead.im.abs() < 0.1 * ahead.norm();
    if !is_near || last.fold.is_some() || ahead.norm() > 10.0 * (last.at - before.at).abs() {
        return None;
    }
    let (arm, at) = (2.0 * last.slope * ahead.re, last.at + 2.0 * ahead.re);
    let (apex, is_linear) = (last.value + arm, last.station.family.is_linear());
    let beyond = |turn: f64| {
        let guess = apex + J * turn * arm;
        let is_real = guess.im.abs() < 0.3 * arm.norm();
        let next = last.step(path, at, if is_real { guess.re.into() } else { guess }).ok()??;
        let (index, drift) = (next.root.index, next.root.drift);
        let is_forward = if is_real { (index + drift).re > 0.0 } else { index.im < 0.0 };
        ((next.value - guess).norm() < 0.6 * arm.norm() && (is_forward || !is_linear))
            .then_some(next)
    };
    let next = beyond(sign).or_else(|| is_linear.then(|| beyond(-sign))?)?;
    Some(Anchor { fold: Some((last.at + ahead.re, apex)), ..next })
}

/// The value at `at` between two neighbouring anchors.
pub(crate) fn between(first: &Anchor, second: &Anchor, at: f64) -> Complex64 {
    let mut folds = [first.fold, second.fold].into_iter().flatten();
    let Some((place, apex)) = folds.find(|fold| (fold.0 - first.at) * (fold.0 - second.at) < 0.0)
    else {
        return hermite(first.knot(), second.knot(), at);
    };
    let side = if (at - place) * (first.at - place) > 0.0 { first } else { second };
    let value = apex + (side.value - apex) * ((at - place) / (side.at - place)).sqrt();
    if side.value.im == 0.0 { value.re.into() } else { value }
}

fn extend(path: &dyn Path, anchors: &mut Vec<Anchor>, to: f64) -> Result<(), ModeError> {
    let sign = (to - anchors[0].at).signum();
    let mut length = f64::INFINITY;
    for _ in 0..MAX_STEPS {
        let last = &anchors[anchors.len() - 1];
        if last.at == to {
            return Ok(());
        }
        length = length.min(path.longest_step(last.at, sign));
        let at = if 1.1 * length >= (to - last.at).abs() { to } else { last.at + sign * length };
        length = (at - last.at).abs();
        let mut predicted = last.value + last.slope * (at - last.at);
        if let Some(before) = anchors.len().checked_sub(2).map(|i| &anchors[i]) {
            predicted +=
                0.5 * (last.slope - before.slope) / (last.at - before.at) * (at - last.at).powi(2);
        }
        if let Some(beyond) = round_fold(path, anchors, sign) {
            length = 0.5 * (beyond.at - last.at).abs();
            let has_arrived = (beyond.at - to) * sign >= 0.0;
            anchors.push(beyond);
            if has_arrived {
                return Ok(());
            }
            continue;
        }
        let attempt = last.step(path, at, predicted);
        let (next, refusal) =
            attempt.map_or_else(|refusal| (None, Some(refusal)), |next| (next, None));
        let strain =
            next.as_ref().map_or(30.0, |next| last.strain(next, length < CROSSING * path.unit(at)));
        match next {
            Some(next) if strain <= 1.0 => anchors.push(next),
            _ if length < SHORTEST * path.unit(at) => {
                return Err(refusal.unwrap_or_else(|| last.ending()));
            }
            _ => {}
        }
        // The mismatch grows with the cube of the step.
        length *= if strain.is_nan() {
            0.25
        } else {
            (0.8 / strain.cbrt()).clamp(0.2, if strain < 1e-6 { 1e6 } else { 8.0 })
        };
    }
    Err(anchors[anchors.len() - 1].ending())
}
