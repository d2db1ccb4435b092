//! Finds the first modes at one frequency without a guess, and checks their number.

mod boxed;
mod open;

use crate::family::Family;
use crate::pencil::inner;
use crate::problem::Root;
use crate::sweep::starts;
use crate::{Mode, ModeError, Solver};
use sda_lines::Symmetry;
use sda_lines::engine::Medium;
use std::rc::Rc;

/// The modes at one frequency, by falling Re k². It dereferences to a slice.
#[derive(Clone, Debug)]
pub struct Modes {
    list: Vec<Mode>,
    is_complete: bool,
}

impl Modes {
    /// Whether an independent count confirms that no mode is missing from the list: the inertia
    /// of the matrix on an open line, and the argument principle between walls.
    pub fn is_complete(&self) -> bool {
        self.is_complete
    }
}

impl std::ops::Deref for Modes {
    type Target = [Mode];

    fn deref(&self) -> &[Mode] {
        &self.list
    }
}

impl IntoIterator for Modes {
    type Item = Mode;
    type IntoIter = std::vec::IntoIter<Mode>;

    fn into_iter(self) -> Self::IntoIter {
        self.list.into_iter()
    }
}

impl<'a> IntoIterator for &'a Modes {
    type Item = &'a Mode;
    type IntoIter = std::slice::Iter<'a, Mode>;

    fn into_iter(self) -> Self::IntoIter {
        self.list.iter()
    }
}

/// A root at level 0 of its family.
pub(crate) struct Found {
    pub family: Rc<Family>,
    pub root: Root,
}

impl Found {
    /// How strongly the line's port couples to it, for a given power.
    pub fn coupling(&self) -> f64 {
        let (Ok(galerkin), false) = (self.family.galerkin(0, false), self.root.vector.is_empty())
        else {
            return 0.0;
        };
        let (section, power) = (
            &self.family.section,
            galerkin.power_from_slope(inner(&self.root.vector, &self.root.flux)),
        );
        section.port_impedance(&galerkin.nets(section, &self.root.vector), power).1
    }
}

/// What a search is to find.
struct Request<'a> {
    solver: &'a Solver,
    medium: &'a Medium,
    classes: Vec<Option<Symmetry>>,
    count: usize,
    /// The least wavenumber that the families must resolve.
    reach: f64,
    /// The TEM modes of a line in one medium, which are known already.
    tem: &'a [Found],
}

pub(crate) struct Search {
    pub found: Vec<Found>,
    pub is_complete: bool,
}

/// Re n², rounded so that the two modes of a complex pair, and degenerate ones, keep one order.
fn rank(index: sda_core::Complex64) -> (i64, bool) {
    let square = index * index;
    (-(square.re.asinh() * 1e9).round() as i64, square.im > 0.0)
}

/// The first `count` modes, at least one, of the classes that `wanted` accepts, at the top of a
/// band over which they are to be followed.
pub(crate) fn find(
    solver: &Solver,
    [lowest, frequency_hz]: [f64; 2],
    count: usize,
    wanted: impl Fn(Option<Symmetry>) -> bool,
) -> Result<Search, ModeError> {
    let (section, medium) = (&solver.section, solver.medium(frequency_hz)?);
    let reach = solver.reach([lowest, frequency_hz]);
    let classes: Vec<Option<Symmetry>> =
        section.classes().into_iter().filter(|&class| wanted(class)).collect();
    // In one medium the TEM modes share one root, which on an open line is a branch point too.
    let mut tem = Vec::new();
    if section.stack().is_uniform() {
        for start in starts(solver, reach, &wanted)? {
            let root =
                start.family.problem(0, &medium)?.solve(start.seed.index, &start.seed.vector, 1e-6);
            tem.extend(root.map(|root| Found { family: start.family, root }));
        }
    }
    let mut search = if tem.len() >= count {
        Search { found: Vec::new(), is_complete: true }
    } else {
        let request = Request { solver, medium: &medium, classes, count, reach, tem: &tem };
        if section.walls().is_some() { boxed::search(&request)? } else { open::search(&request)? }
    };
    search.found.splice(0..0, tem);
    search.found.sort_by_key(|found| rank(found.root.index));
    search.found.truncate(count);
    if search.found.is_empty() {
        return Err(ModeError::no_mode(&medium));
    }
    Ok(search)
}

pub(crate) fn modes(solver: &Solver, frequency_hz: f64, count: usize) -> Result<Modes, ModeError> {
    if frequency_hz == 0.0 && solver.section.signal_conductors() > 0 {
        return Ok(Modes {
            list: Mode::at_rest(solver)?.into_iter().take(count).collect(),
            is_complete: true,
        });
    }
    let (solved_at, section) = (frequency_hz.max(solver.lowest_frequency()), &solver.section);
    let count =
        if frequency_hz < solved_at { count.min(section.signal_conductors()) } else { count };
    let medium = solver.medium(solved_at)?;
    if count == 0 {
        return Err(ModeError::no_mode(&medium));
    }
    let search = find(solver, [solved_at; 2], count, |_| true)?;
    let finish = |Found { family, root }: Found| {
        Ok(family.finish(&medium, family.certify(&medium, root, 0)?)?.relabelled(frequency_hz))
    };
    Ok(Modes {
        list: search.found.into_iter().map(finish).collect::<Result<_, ModeError>>()?,
        is_complete: search.is_complete,
    })
}
