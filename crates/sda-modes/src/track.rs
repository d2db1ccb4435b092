//! Follows a root along a parameter by continuation, with steps of its own choosing.

use crate::ModeError;
use crate::family::Family;
use crate::pencil::inner;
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
    /// The number of waves that the mode leaks into.
    pub sheet: usize,
    /// The parameter and the value at a branch point between this anchor and the one before.
    pub fold: Option<(f64, Complex64)>,
}

/// A parameter, a value and its slope.
pub(crate) type Knot = (f64, Complex64, Complex64);

/// The cubic between two knots, at `at`.
pub(crate) fn hermite(first: Knot, second: Knot, at: f64) -> Complex64 {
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
        let (slope, sheet) = (path.slope(problem, &root), problem.sheet(root.index));
        let mut anchor = Self {
            at,
            station,
            root,
            value,
            slope: slope.unwrap_or_default(),
            phase,
            sheet,
            fold: None,
        };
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

    pub fn knot(&self) -> Knot {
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
    pub fn step(
        &self,
        path: &dyn Path,
        at: f64,
        value: Complex64,
    ) -> Result<Option<Self>, ModeError> {
        let station = path.station(at)?;
        let root = self.continued(&station, value, TRUST)?;
        Ok(root.and_then(|root| Self::new(path, at, station, root, (self.at - at).signum()).ok()))
    }

    /// The Re n² of the stack's wave that the mode is about to meet, if there is one.
    fn level_in_reach(&self) -> Option<f64> {
        let (problem, z) =
            (self.station.family.problem(0, &self.station.medium).ok()?, self.root.index.powi(2));
        if self.sheet == 0 {
            return (problem.margin(self.root.index) < 1e-4 * scale(z))
                .then(|| z.re - problem.margin(self.root.index));
        }
        let nearest = problem
            .levels()
            .chain([0.0])
            .min_by(|a, b| (a - z.re).abs().total_cmp(&(b - z.re).abs()));
        nearest.filter(|level| (level - z.re).abs() < 1e-3 * scale(z))
    }

    pub fn ending_unbound(&self) -> ModeError {
        ModeError::Unbound {
            frequency_hz: self.station.medium.frequency_hz,
            index: self.root.index.re,
        }
    }

    /// Why the mode goes no further than here.
    pub fn ending(&self) -> ModeError {
        let (frequency_hz, index) = (self.station.medium.frequency_hz, self.root.index);
        let error = match self.level_in_reach() {
            Some(_) if self.sheet == 0 => self.ending_unbound(),
            Some(_) => ModeError::LeakEnds { frequency_hz, index: index.re },
            None => ModeError::Lost { frequency_hz, index: index.norm() },
        };
        error.in_medium(&self.station.medium)
    }

    /// How alike the two modes' vectors are, from 0 to 1.
    fn likeness(&self, next: &Self) -> f64 {
        let (Ok(own), Ok(other)) =
            (self.station.family.galerkin(0, false), next.station.family.galerkin(0, false))
        else {
            return 0.0;
        };
        if Rc::ptr_eq(&self.station.family, &next.station.family)
            || self.root.vector.is_empty()
            || next.root.vector.is_empty()
        {
            return Problem::likeness(&self.root, &next.root);
        }
        // A round trip strips from each what the other's basis lacks.
        let [a, b] = [
            other.adopt(own, &self.root.vector),
            other.adopt(own, &own.adopt(other, &next.root.vector)),
        ];
        inner(&a, &b).norm_sqr() / (inner(&a, &a) * inner(&b, &b)).re
    }

    /// How much of what a step may bend lies between this anchor and `next`; above 1 the two
    /// may not be the same mode. `length` is the step over the path's unit.
    fn strain(&self, next: &Self, length: f64) -> f64 {
        let size = [self, next]
            .map(|anchor| scale(anchor.value / anchor.station.weight) * anchor.station.weight);
        let mismatch =
            next.value - self.value - 0.5 * (self.slope + next.slope) * (next.at - self.at);
        let rough = mismatch.norm() / (ROUGHNESS * size[0].max(size[1]));
        let turn = ((next.phase - self.phase + PI).rem_euclid(TAU) - PI).abs();
        let may_have_passed = match [self, next].map(|anchor| anchor.root.vector.len()) {
            [0, _] | [_, 0] => false,
            // Phases cannot be compared between two sheets or two sizes of basis.
            [own, other] if own != other || self.sheet != next.sheet => length > 0.01,
            _ => turn > 2.0 && length > CROSSING,
        };
        rough.max((1.0 - self.likeness(next)) / 0.1).max(if may_have_passed { 8.0 } else { 0.0 })
    }
}

/// The anchors of one mode, and why they stop if they do so early.
pub(crate) struct Track {
    pub anchors: Vec<Anchor>,
    pub end: Option<ModeError>,
}

/// What to do where a mode meets a wave of the stack.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Leakage {
    Stop,
    Follow,
}

/// Follows the mode from `start` to the parameter `to`, or until an anchor `is_last`.
pub(crate) fn follow(
    path: &dyn Path,
    start: Anchor,
    to: f64,
    leakage: Leakage,
    is_last: &dyn Fn(&Anchor) -> bool,
) -> Track {
    let mut anchors = vec![start];
    loop {
        let end = extend(path, &mut anchors, to, leakage, is_last).err();
        let beyond = end
            .as_ref()
            .filter(|_| leakage == Leakage::Follow && anchors.len() < MAX_STEPS)
            .and_then(|_| bridge(path, &anchors, to));
        let Some(beyond) = beyond else { return Track { anchors, end } };
        // The far side of the gap is traced back as far as it goes.
        let near = anchors[anchors.len() - 1].at;
        let far_side = follow(path, beyond, near, Leakage::Stop, &|_| false).anchors;
        anchors.extend(far_side.into_iter().rev().filter(|anchor| anchor.at != near));
    }
}

/// The same mode on the other side of the stack's wave at which `anchors` end.
///
/// Between a mode's bound and leaky forms lies a spectral gap, in which its root is not physical.
fn bridge(path: &dyn Path, anchors: &[Anchor], to: f64) -> Option<Anchor> {
    let last = anchors.last()?;
    let (level, sign) =
        (last.level_in_reach().filter(|&level| level > 0.0)?, (to - last.at).signum());
    let side = if last.sheet == 0 { -1.0 } else { (level - last.root.index.powi(2).re).signum() };
    for share in [0.002, 0.01, 0.03, 0.08, 0.2, 0.5] {
        let length = (share * path.unit(last.at)).min((to - last.at).abs());
        let at = if length == (to - last.at).abs() { to } else { last.at + sign * length };
        // The root bends on its way into the gap, so the trend is taken from as far back.
        let earlier = anchors
            .iter()
            .rev()
            .take_while(|anchor| anchor.sheet == last.sheet)
            .find(|anchor| (anchor.at - last.at).abs() >= length);
        let (earlier, station) = (earlier.unwrap_or(last), path.station(at).ok()?);
        let problem = station.family.problem(0, &station.medium).ok()?;
        let level = problem.levels().nth(last.sheet - usize::from(side > 0.0))?;
        let trend = (earlier.value + earlier.slope * (at - earlier.at)) / station.weight;
        let apart = ((trend.re - level) * side).max(0.02 * share * level);
        for guess in [1.0, 0.3, 3.0].map(|times| level + side * times * apart) {
            let is_bound = last.sheet == 1 && side > 0.0 && station.medium.kernel.is_lossless();
            let guess =
                Complex64::new(guess, if is_bound { 0.0 } else { trend.im.min(-0.3 * apart) });
            let root = earlier.continued(&station, guess * station.weight, 0.3).ok()?;
            let next =
                root.and_then(|root| Anchor::new(path, at, station.clone(), root, -sign).ok());
            if let Some(next) =
                next.filter(|next| next.sheet != last.sheet && earlier.likeness(next) > 0.7)
            {
                return Some(next);
            }
        }
        (at != to).then_some(())?;
    }
    None
}

/// A mode's anchors by rising parameter, and why it goes no lower and no higher.
pub(crate) struct Branch {
    pub anchors: Vec<Anchor>,
    pub ends: [Option<ModeError>; 2],
}

impl Branch {
    /// Follows the mode from `start` to both ends of `span`.
    pub fn through(path: &dyn Path, start: Anchor, span: [f64; 2]) -> Self {
        let [down, up] =
            span.map(|end| follow(path, start.clone(), end, Leakage::Follow, &|_| false));
        let anchors =
            down.anchors.into_iter().rev().chain(up.anchors.into_iter().skip(1)).collect();
        Self { anchors, ends: [down.end, up.end] }
    }

    /// The first anchor at or above `at`.
    pub fn above(&self, at: f64) -> usize {
        self.anchors.partition_point(|anchor| anchor.at < at)
    }

    /// The mode at `at`, at level 0.
    pub fn root_at(&self, path: &dyn Path, at: f64) -> Result<(Station, Root), ModeError> {
        // Where the problem is ill-posed, that says more than where the mode ended.
        let (station, above) = (path.station(at)?, self.above(at));
        let lost = |index: f64| {
            ModeError::Lost { frequency_hz: station.medium.frequency_hz, index }
                .in_medium(&station.medium)
        };
        let Some(upper) = self.anchors.get(above).filter(|anchor| above > 0 || anchor.at == at)
        else {
            return Err(self.ends[usize::from(above == self.anchors.len())]
                .clone()
                .unwrap_or(lost(0.0)));
        };
        if upper.at == at {
            return Ok((upper.station.clone(), upper.root.clone()));
        }
        let lower = &self.anchors[above - 1];
        let mut ends =
            if at - lower.at < upper.at - at { [lower, upper] } else { [upper, lower] }.into_iter();
        if lower.sheet == upper.sheet {
            let value = between(lower, upper, at);
            let mut tries = ends.flat_map(|end| [2e-3, 3e-2].map(|trust| (end, trust)));
            let root =
                tries.find_map(|(end, trust)| end.continued(&station, value, trust).transpose());
            return Ok((station.clone(), root.ok_or_else(|| lost(upper.root.index.norm()))??));
        }
        let reached = |end: &Anchor| {
            follow(path, end.clone(), at, Leakage::Stop, &|_| false)
                .anchors
                .pop()
                .filter(|last| last.at == at)
        };
        let gap = ModeError::SpectralGap {
            frequency_hz: lower.station.medium.frequency_hz,
            index: lower.root.index.re,
        };
        ends.find_map(reached).map(|anchor| (anchor.station, anchor.root)).ok_or(gap)
    }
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

fn extend(
    path: &dyn Path,
    anchors: &mut Vec<Anchor>,
    to: f64,
    leakage: Leakage,
    is_last: &dyn Fn(&Anchor) -> bool,
) -> Result<(), ModeError> {
    let sign = (to - anchors[anchors.len() - 1].at).signum();
    let mut length = f64::INFINITY;
    for _ in 0..MAX_STEPS {
        let last = &anchors[anchors.len() - 1];
        if last.at == to || is_last(last) {
            return Ok(());
        }
        length = length.min(path.longest_step(last.at, sign));
        let at = if 1.1 * length >= (to - last.at).abs() { to } else { last.at + sign * length };
        length = (at - last.at).abs();
        let mut predicted = last.value + last.slope * (at - last.at);
        if let Some(before) = anchors
            .len()
            .checked_sub(2)
            .map(|i| &anchors[i])
            .filter(|before| before.sheet == last.sheet && last.fold.is_none())
        {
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
        let attempt = last
            .step(path, at, predicted)
            .map(|next| next.filter(|next| leakage == Leakage::Follow || next.sheet == last.sheet));
        let (next, refusal) =
            attempt.map_or_else(|refusal| (None, Some(refusal)), |next| (next, None));
        let strain = next.as_ref().map_or(30.0, |next| last.strain(next, length / path.unit(at)));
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
