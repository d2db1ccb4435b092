//! All zeros of an analytic function in a rectangle.
//!
//! The argument principle says how many are still missing, and where their centre lies. Muller's
//! method finds one from there, it is divided out, and the count is taken again on the same
//! samples. Where that fails the rectangle is halved.

use super::muller;
use crate::{Complex64, J};
use std::f64::consts::{PI, TAU};

/// The most samples on one contour.
const MAX_SAMPLES: usize = 20_000;
/// The most rectangles of one search.
const MAX_RECTANGLES: usize = 400;

/// A region of the complex plane.
#[derive(Clone, Copy, Debug)]
pub struct Rectangle {
    /// The least and the largest real part.
    pub re: [f64; 2],
    /// The same for the imaginary part.
    pub im: [f64; 2],
}

impl Rectangle {
    /// Whether `z` lies in it or on its edge.
    pub fn contains(&self, z: Complex64) -> bool {
        (self.re[0]..=self.re[1]).contains(&z.re) && (self.im[0]..=self.im[1]).contains(&z.im)
    }

    fn sides(&self) -> [f64; 2] {
        [self.re[1] - self.re[0], self.im[1] - self.im[0]]
    }

    /// Two parts, cut off the middle so that no line of symmetry becomes an edge.
    fn halves(self) -> [Self; 2] {
        let [width, height] = self.sides();
        if width >= 0.5 * height {
            let cut = self.re[0] + 0.487 * width;
            [Self { re: [cut, self.re[1]], ..self }, Self { re: [self.re[0], cut], ..self }]
        } else {
            let cut = self.im[0] + 0.413 * height;
            [Self { im: [cut, self.im[1]], ..self }, Self { im: [self.im[0], cut], ..self }]
        }
    }
}

/// The outcome of a search.
#[derive(Clone, Debug)]
pub struct Zeros {
    /// Each as often as its multiplicity.
    pub list: Vec<Complex64>,
    /// Whether their number is that of the argument principle.
    pub is_complete: bool,
}

impl Zeros {
    /// The zeros of exp(`log`) in `region`, other than the `known` ones. `hints` are tried first.
    /// The function is evaluated only in the region.
    pub fn find(
        log: &dyn Fn(Complex64) -> Option<Complex64>,
        region: Rectangle,
        known: Vec<Complex64>,
        hints: &[Complex64],
    ) -> Self {
        let skipped = known.len();
        let mut finder = Finder { log, region, zeros: known, rectangles: 0 };
        if region.sides().iter().any(|&side| side <= 0.0) {
            return Self { list: Vec::new(), is_complete: true };
        }
        for &hint in hints {
            finder.descend(hint + 1e-5 * hint.norm().max(1.0), 1e-5 * hint.norm().max(1.0));
        }
        let is_complete = finder.clear(region);
        Self { list: finder.zeros.split_off(skipped), is_complete }
    }
}

struct Finder<'a> {
    log: &'a dyn Fn(Complex64) -> Option<Complex64>,
    region: Rectangle,
    zeros: Vec<Complex64>,
    rectangles: usize,
}

/// The change between two logarithms, with the least turn.
fn change(from: Complex64, to: Complex64) -> Complex64 {
    Complex64::new(to.re - from.re, (to.im - from.im + PI).rem_euclid(TAU) - PI)
}

impl Finder<'_> {
    /// The logarithm with the zeros so far divided out.
    fn deflated(&self, z: Complex64) -> Option<Complex64> {
        let divisor = crate::linalg::log_product(self.zeros.iter().map(|zero| z - zero));
        divisor.is_finite().then(|| Some((self.log)(z)? - divisor))?
    }

    fn descend(&mut self, start: Complex64, spread: f64) -> Option<Complex64> {
        let spread = if self.region.contains(start + spread) { spread } else { -spread };
        self.region.contains(start).then_some(())?;
        let zero = muller(&mut |z| self.deflated(z), start, spread, &|z| self.region.contains(z))?;
        self.region.contains(zero).then(|| self.zeros.push(zero))?;
        Some(zero)
    }

    /// Finds all zeros in `rectangle`, and says whether it did.
    fn clear(&mut self, rectangle: Rectangle) -> bool {
        self.rectangles += 1;
        let Some(mut contour) = self.trace(rectangle).filter(|_| self.rectangles <= MAX_RECTANGLES)
        else {
            return false;
        };
        let [width, height] = rectangle.sides();
        loop {
            let (mut turns, mut moment) = (Complex64::ZERO, Complex64::ZERO);
            for pair in contour.windows(2) {
                let part = change(pair[0].1, pair[1].1) / (TAU * J);
                (turns, moment) = (turns + part, moment + part * 0.5 * (pair[0].0 + pair[1].0));
            }
            if turns.re < 0.5 {
                return turns.re > -0.5;
            }
            let centre = moment / turns.re;
            let within = |value: f64, [from, to]: [f64; 2]| {
                value.clamp(from + 1e-3 * (to - from), to - 1e-3 * (to - from))
            };
            let start =
                Complex64::new(within(centre.re, rectangle.re), within(centre.im, rectangle.im));
            let Some(zero) = self.descend(start, 0.03 * width.min(height) / turns.re) else {
                return rectangle.halves().map(|half| self.clear(half)) == [true; 2];
            };
            contour.iter_mut().for_each(|(z, log)| *log -= (*z - zero).ln());
            let Some(refined) = self.refine(contour) else { return false };
            contour = refined;
        }
    }

    /// Samples of the deflated logarithm once around `rectangle`, with the first repeated.
    fn trace(&self, rectangle: Rectangle) -> Option<Vec<(Complex64, Complex64)>> {
        let corners = [(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]
            .map(|(i, j)| Complex64::new(rectangle.re[i], rectangle.im[j]));
        let points = corners.windows(2).flat_map(|side| {
            (0..4).map(move |i| side[0] + (side[1] - side[0]) * (f64::from(i) / 4.0))
        });
        let mut contour =
            points.map(|z| Some((z, self.deflated(z)?))).collect::<Option<Vec<_>>>()?;
        contour.push(contour[0]);
        self.refine(contour)
    }

    /// Halves steps until no turn can hide in one. The logarithm is analytic, so its derivative
    /// must change little from step to step, also around corners; a lost turn breaks that.
    fn refine(
        &self,
        mut contour: Vec<(Complex64, Complex64)>,
    ) -> Option<Vec<(Complex64, Complex64)>> {
        loop {
            let steps: Vec<(Complex64, Complex64)> = contour
                .windows(2)
                .map(|pair| (pair[1].0 - pair[0].0, change(pair[0].1, pair[1].1)))
                .collect();
            let is_coarse = |i: usize| {
                let (length, rise) = steps[i];
                let foreseen = |other: usize| {
                    steps[other % steps.len()].1 * length / steps[other % steps.len()].0
                };
                let surprise = |other: usize| (foreseen(other) - rise).norm() > 1.0;
                rise.im.abs() > 2.0 || surprise(i + 1) || surprise(i + steps.len() - 1)
            };
            let mut finer = Vec::with_capacity(contour.len());
            for (i, pair) in contour.windows(2).enumerate() {
                finer.push(pair[0]);
                if is_coarse(i) {
                    let middle = 0.5 * (pair[0].0 + pair[1].0);
                    (steps[i].0.norm() > 1e-13 * middle.norm().max(1.0)).then_some(())?;
                    finer.push((middle, self.deflated(middle).filter(|log| log.is_finite())?));
                }
            }
            finer.push(contour[0]);
            if finer.len() == contour.len() {
                return Some(finer);
            }
            contour = Some(finer).filter(|finer| finer.len() < MAX_SAMPLES)?;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_double_clustered_and_barely_enclosed_zeros() {
        let inside = [
            (1.0, 0.0),
            (1.0, 0.0),
            (1.0001, 0.0),
            (-2.0, 0.7),
            (-2.0, -0.7),
            (-2.999, 0.0),
            (4.0, 1.0),
        ];
        let all: Vec<Complex64> = inside
            .iter()
            .chain(&[(-3.001, 0.0), (9.0, 0.0)])
            .map(|&(re, im)| Complex64::new(re, im))
            .collect();
        let log = |z: Complex64| {
            Some(3.0 * z + all.iter().map(|zero| (z - zero).ln()).sum::<Complex64>())
        };
        let mut zeros =
            Zeros::find(&log, Rectangle { re: [-3.0, 5.0], im: [-2.0, 2.0] }, Vec::new(), &[]);
        assert!(zeros.is_complete);
        for want in &all[..inside.len()] {
            let at = zeros.list.iter().position(|z| (z - want).norm() < 1e-8).unwrap();
            zeros.list.remove(at);
        }
        assert_eq!(zeros.list, []);
    }
}
