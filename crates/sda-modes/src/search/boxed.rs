//! The first modes of a line between walls, from ever larger regions of the complex plane.

use super::contour::{Rectangle, Zeros};
use super::{Found, Search};
use crate::family::Family;
use crate::problem::{Problem, Root, scale};
use crate::{ModeError, Solver};
use sda_core::Complex64;
use sda_lines::Symmetry;
use sda_lines::engine::Medium;
use std::f64::consts::TAU;
use std::rc::Rc;

/// Roots that are closer than this, relative to their size, are solved together.
const DEGENERATE: f64 = 1e-7;

pub(super) fn search(
    solver: &Solver,
    medium: &Medium,
    classes: &[Option<Symmetry>],
    count: usize,
    tem: &[Found],
) -> Result<Search, ModeError> {
    let (section, k0) = (&solver.section, medium.kernel.k0());
    let (highest, stack) = (medium.kernel.densest().powi(2), section.stack());
    // Weyl's law: the number of modes per unit of n², with two polarisations.
    let share = classes.len() as f64 / section.classes().len() as f64;
    let density = share * k0 * k0 * section.walls().unwrap_or(0.0) * stack.height() / TAU;
    let reckoned = |lowest: f64| {
        let filled = stack.layers().iter().map(|layer| {
            layer.thickness() * (layer.material().dielectric().eps_r()[1] - lowest).max(0.0)
        });
        density * filled.sum::<f64>() / stack.height()
    };
    // At low frequency the quasi-TEM roots would look like one from a region that holds others.
    let mut lowest = if density * highest < 1.0 { -0.1 } else { 0.98 * highest };
    let aim = |lowest: &mut f64, modes: f64| {
        while reckoned(*lowest) < modes {
            *lowest = highest - 1.1 * (highest - *lowest);
        }
    };
    if lowest > 0.0 {
        aim(&mut lowest, 1.1 * count as f64 + 0.5);
    }
    let mut hints: Vec<Vec<Complex64>> = vec![Vec::new(); classes.len()];
    let mut round = 0;
    loop {
        round += 1;
        let (mut zeros, mut is_complete, mut is_exhausted) = (Vec::new(), true, true);
        let (right, half_height) = (
            highest + 0.1 * (highest - lowest),
            (0.4 * (highest - lowest)).max(loss_reach(medium, solver)),
        );
        let reach = k0 * (highest - lowest.min(0.0)).hypot(half_height).max(right).sqrt();
        for (&class, hints) in classes.iter().zip(&mut hints) {
            let family = Rc::new(Family::new(solver, class, reach));
            let problem = family.problem(0, medium)?;
            let threshold = problem.galerkin.threshold(medium);
            let left = lowest.max(threshold + 1e-9 * threshold.abs().max(1.0));
            is_exhausted &= left > lowest;
            let known: Vec<Complex64> = tem
                .iter()
                .filter(|found| found.family.class == class)
                .map(|found| problem.variable(found.root.index))
                .collect();
            let region = Rectangle { re: [left, right], im: [-half_height, 0.93 * half_height] };
            let found = Zeros::find(&|z| problem.log_determinant(z), region, known, hints);
            is_complete &= found.is_complete;
            zeros.extend(found.list.iter().map(|&z| (z, family.clone())));
            *hints = found.list;
        }
        if zeros.len() + tem.len() >= count || is_exhausted || round == 60 {
            zeros.sort_by(|a, b| b.0.re.total_cmp(&a.0.re));
            return solve(zeros, medium, count - tem.len(), is_complete && round < 60);
        }
        let modes = (reckoned(lowest) + 1.2 * (count - zeros.len() - tem.len()) as f64 + 0.5)
            .max(1.3 * reckoned(lowest));
        aim(&mut lowest, modes);
    }
}

/// A bound on how far loss moves n² from the real axis.
fn loss_reach(medium: &Medium, solver: &Solver) -> f64 {
    let largest = solver.section.stack().dielectrics().map(|d| d.tan_delta()).fold(0.0, f64::max);
    1.5 * medium.kernel.densest().powi(2) * largest.min(1.0)
}

/// The modes at the first `count` zeros, and at those that tie with the last.
fn solve(
    mut zeros: Vec<(Complex64, Rc<Family>)>,
    medium: &Medium,
    count: usize,
    is_complete: bool,
) -> Result<Search, ModeError> {
    let mut search = Search { found: Vec::new(), is_complete };
    if let Some(&(last, _)) = zeros.get(count - 1) {
        zeros.retain(|(z, _)| z.re >= last.re - DEGENERATE * scale(last));
    }
    while let Some((z, family)) = zeros.first().cloned() {
        let before = zeros.len();
        zeros.retain(|(other, own)| {
            !(Rc::ptr_eq(own, &family) && (other - z).norm() <= DEGENERATE * scale(z))
        });
        let problem: Problem = family.problem(0, medium)?;
        let roots: Option<Vec<Root>> = problem.roots_at(problem.index(z), before - zeros.len());
        search.is_complete &= roots.is_some();
        search
            .found
            .extend(roots.into_iter().flatten().map(|root| Found { family: family.clone(), root }));
    }
    Ok(search)
}
