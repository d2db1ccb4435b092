//! The Galerkin matrix of a line with thick or lossy metal.
//!
//! Static fields see every corner of a conductor, but what the frequency adds to them is smooth
//! across it. So D = D_equivalent − S_equivalent + S_real: the full-wave matrix of a few
//! [equivalent currents](currents), with its static part replaced by that of the
//! [real conductors](statics).

mod correction;
mod currents;
mod local;
mod moments;
mod shape;
mod state;
mod statics;
mod walls;

use crate::assembly::Assembly;
use crate::layout::Layout;
use crate::medium::Medium;
use crate::numbering::Numbering;
use crate::resolution::Resolution;
use crate::spectrum::{Plan, Spectrum};
use crate::{CrossSection, LineError, Symmetry};
use correction::{Changes, Correction};
pub(crate) use currents::FaceCurrents;
pub use currents::Slicing;
use local::LocalSite;
use ndarray::s;
use sda_core::Complex64;
use sda_core::linalg::{self, Matrix};
use sda_media::{FaceKind, Profile, SlicedStack, Source, StaticSource};
pub use shape::{Metal, Sheet};
pub(crate) use state::MetalState;
pub(crate) use statics::Part;
use std::sync::{Arc, Mutex, PoisonError};
use walls::Walls;

/// The number of frequencies whose correction is kept. A root needs its own and the next one.
const REMEMBERED: usize = 8;

/// What real metal adds to a [`Galerkin`](crate::galerkin::Galerkin).
#[derive(Debug)]
pub(crate) struct RealMetal {
    section: CrossSection,
    pub faces: Vec<FaceCurrents>,
    pub slicing: Slicing,
    pub sources: Vec<Source>,
    static_sources: Vec<StaticSource>,
    pub static_numbering: Numbering,
    screening: f64,
    /// Unless the class has no functions.
    correction: Option<Correction>,
    sites: Vec<LocalSite>,
    walls: Option<Walls>,
    changes: Mutex<Vec<(f64, Arc<Changes>)>>,
}

/// The parts of a Galerkin matrix that all lines have.
#[derive(Clone, Copy)]
pub(crate) struct Discretisation<'a> {
    pub layout: &'a Layout,
    pub numbering: &'a Numbering,
    pub spectrum: &'a Spectrum,
}

impl RealMetal {
    /// The metal of `section`, and the numbering of its equivalent currents.
    pub fn new(
        section: &CrossSection,
        class: Option<Symmetry>,
        resolution: &Resolution,
        layout: &Layout,
    ) -> Result<(Self, Numbering), LineError> {
        let faces: Vec<FaceCurrents> = section
            .faces
            .iter()
            .map(|&face| FaceCurrents::new(section, face, resolution))
            .collect();
        let slicing = Slicing::new(section, faces.iter().flat_map(FaceCurrents::cuts));
        let sources: Vec<Vec<Source>> =
            faces.iter().map(|face| face.sources(&slicing, section.size())).collect();
        let roles = |own: &Vec<Source>| {
            own.iter()
                .zip(0..)
                .map(|(source, at)| (*source != Source::Idle).then_some(at % 2))
                .collect()
        };
        let numbering =
            Numbering::new(&layout.space, &section.faces, sources.iter().map(roles).collect());
        let static_roles = faces.iter().map(|face| vec![Some(0); face.heights.len()]).collect();
        let static_numbering = Numbering::new(&layout.space, &section.faces, static_roles);
        let correction = (static_numbering.size > 0).then(|| {
            Correction::new(
                section,
                class,
                resolution,
                layout,
                &faces,
                [&numbering, &static_numbering],
            )
        });
        let lossy_walls = section.walls().filter(|_| !section.ground().is_perfect());
        let own = Self {
            section: section.clone(),
            static_sources: faces.iter().flat_map(|face| face.static_sources(&slicing)).collect(),
            sources: sources.concat(),
            static_numbering,
            screening: resolution.screening(section),
            correction: correction.transpose()?,
            sites: LocalSite::all(layout),
            walls: lossy_walls.map(|width| Walls::new(section, width, resolution, layout, &faces)),
            changes: Mutex::default(),
            slicing,
            faces,
        };
        Ok((own, numbering))
    }

    /// The number of unknowns on the walls, which follow all others.
    pub fn wall_unknowns(&self) -> usize {
        self.walls.as_ref().map_or(0, Walls::size)
    }

    /// A likeness here of the wall unknowns `values` of `other`.
    pub fn adopt_walls(&self, other: &Self, values: &[Complex64]) -> Vec<Complex64> {
        let both = self.walls.as_ref().zip(other.walls.as_ref());
        both.map_or(vec![Complex64::ZERO; self.wall_unknowns()], |(own, other)| {
            own.adopt(other, values)
        })
    }

    /// The static matrices of the equivalent currents, screened by `screening`.
    fn equivalent_statics(
        &self,
        basis: Discretisation,
        medium: &Medium,
        screening: f64,
    ) -> Result<Vec<Matrix>, LineError> {
        let (stack, space) = (medium.sliced(&self.slicing), &basis.layout.space);
        let clearance =
            if screening > 0.0 { screening } else { medium.static_clearance(&self.section) };
        let mut sampler = stack.static_sampler(&self.static_sources, screening)?;
        let assembly = Assembly { space, numbering: &self.static_numbering };
        let mut matrices =
            assembly.assemble(&basis.spectrum.plain(space, clearance), 2, false, &mut |xi, out| {
                sampler(xi.re, out)
            });
        if let Some(walls) = &self.walls {
            let (stack, side) = (medium.sliced(&walls.slicing), walls.static_sources.len());
            let (mut sampler, mut both) = (
                stack.static_sampler(&walls.static_sources, screening)?,
                vec![Complex64::ZERO; 2 * side * side],
            );
            let whole = walls.bordered(
                matrices.split_off(1),
                &self.static_numbering,
                1,
                medium.wall_depth(),
                &mut |xi, out| {
                    sampler(xi.re, &mut both);
                    out.copy_from_slice(&both[side * side..]);
                },
            );
            let (whole, size) = (&whole[0], self.static_numbering.size);
            let on_walls = linalg::divide(
                &whole.slice(s![size.., size..]).to_owned(),
                &whole.slice(s![size.., ..size]).to_owned(),
            );
            matrices.push(
                &whole.slice(s![..size, ..size])
                    - whole
                        .slice(s![..size, size..])
                        .dot(&on_walls.ok_or(LineError::SingularMetal)?),
            );
        }
        Ok(matrices)
    }

    /// The static correction in `medium`, unless there is nothing to correct.
    pub fn changes(
        &self,
        basis: Discretisation,
        medium: &Medium,
    ) -> Result<Option<Arc<Changes>>, LineError> {
        let Some((correction, metal)) = self.correction.as_ref().zip(medium.metal()) else {
            return Ok(None);
        };
        let known = || self.changes.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, changes)) = known().iter().find(|own| own.0 == metal.frequency_hz) {
            return Ok(Some(changes.clone()));
        }
        let equivalent = self.equivalent_statics(basis, medium, self.screening)?;
        let changes = Arc::new(correction.changes(&self.section, metal, &equivalent)?);
        let mut known = known();
        known.truncate(REMEMBERED - 1);
        known.insert(0, (metal.frequency_hz, changes.clone()));
        Ok(Some(changes))
    }

    /// The real line's electric and magnetic matrix between the static unknowns, without screening.
    pub fn statics(
        &self,
        basis: Discretisation,
        medium: &Medium,
    ) -> Result<Vec<Matrix>, LineError> {
        let mut matrices = self.equivalent_statics(basis, medium, 0.0)?;
        if let Some((correction, changes)) =
            self.correction.as_ref().zip(self.changes(basis, medium)?)
        {
            matrices
                .iter_mut()
                .zip(changes.iter())
                .for_each(|(matrix, change)| *matrix += &correction.on_static_unknowns(change));
        }
        Ok(matrices)
    }

    /// D, and for `N` = 1 its derivative by the index, summed by `plan`.
    pub fn matrices<const N: usize>(
        &self,
        basis: Discretisation,
        plan: &Plan,
        medium: &Medium,
        index: Complex64,
    ) -> Result<Vec<Matrix>, LineError> {
        let stack = medium.sliced(&self.slicing);
        let mut sampler = stack.sampler::<N>(&self.sources, index);
        let assembly = Assembly { space: &basis.layout.space, numbering: basis.numbering };
        let is_hermitian =
            index.im == 0.0 && medium.is_lossless() && medium.kernel.magnetostatic().is_none();
        let mut matrices = assembly.assemble(plan, N + 1, is_hermitian, &mut |xi, out| {
            crate::assembly::spread(sampler.sample(xi), out)
        });
        if let Some(((correction, changes), metal)) =
            self.correction.as_ref().zip(self.changes(basis, medium)?).zip(medium.metal())
        {
            correction.add_to(&mut matrices, &changes, index);
            correction.add_channels(&mut matrices, &changes, metal, index);
            local::add_to(
                &mut matrices[0],
                &self.section,
                (basis.layout, basis.numbering),
                (&self.faces, &self.sites),
                metal,
            );
        }
        let Some(walls) = &self.walls else { return Ok(matrices) };
        let stack = medium.sliced(&walls.slicing);
        let mut sampler = stack.sampler::<N>(&walls.sources, index);
        Ok(walls.bordered(matrices, basis.numbering, 2, medium.wall_depth(), &mut |xi, out| {
            crate::assembly::spread(sampler.sample(xi), out)
        }))
    }

    /// η0 times the complex power of `vector`, over the domain that the transforms cover.
    pub fn power(
        &self,
        basis: Discretisation,
        plan: &Plan,
        medium: &Medium,
        index: Complex64,
        vector: &[Complex64],
    ) -> Result<Complex64, LineError> {
        let stack = medium.sliced(&self.slicing);
        let mut sampler = stack.sampler::<0>(&self.sources, index);
        let assembly = Assembly { space: &basis.layout.space, numbering: basis.numbering };
        let mut power = assembly.power(plan, &vector[..basis.numbering.size], &mut |xi| {
            sampler.profile(xi, None, None)
        });
        if let Some((correction, changes)) =
            self.correction.as_ref().zip(self.changes(basis, medium)?)
        {
            power += correction.power(&changes, index, vector);
        }
        if let Some(walls) = &self.walls {
            let stack = medium.sliced(&walls.slicing);
            let mut sampler = stack.sampler::<0>(&walls.sources, index);
            let form = |xi: f64, weights: &[Complex64]| sampler.power(xi.into(), weights);
            power += walls.added_form(basis.numbering, medium.wall_depth(), vector, form);
        }
        Ok(power)
    }

    /// The unknowns at the index `n` whose charges and slot fields are `electric`, and whose
    /// currents and fluxes are `magnetic`, both in the static numbering.
    pub fn joined(
        &self,
        basis: Discretisation,
        n: Complex64,
        [electric, magnetic]: [&[Complex64]; 2],
    ) -> Vec<Complex64> {
        let mut vector = vec![Complex64::ZERO; basis.numbering.size + self.wall_unknowns()];
        for (range, currents) in basis.layout.space.faces().iter().zip(&self.faces) {
            for function in range.clone() {
                let rows: Vec<usize> =
                    self.static_numbering.unknowns[function].iter().flatten().copied().collect();
                let unknowns = &basis.numbering.unknowns[function];
                let mut set = |component: usize, value: Complex64| {
                    unknowns[component].into_iter().for_each(|unknown| vector[unknown] = value)
                };
                if currents.face.kind == FaceKind::Slots {
                    for (row, &own) in rows.iter().enumerate() {
                        set(2 * row, electric[own]);
                        set(2 * row + 1, n * electric[own] - magnetic[own]);
                    }
                    continue;
                }
                // J_x and J_y bring the charge that J_z does not.
                let lacking = |own: &usize| electric[*own] - n * magnetic[*own];
                let across = if unknowns[1].is_some() {
                    rows.iter().map(lacking).sum()
                } else {
                    Complex64::ZERO
                };
                set(1, across);
                let mut rising = 0.5 * across;
                for (sheet, own) in rows.iter().enumerate() {
                    set(FaceCurrents::longitudinal(sheet), magnetic[*own]);
                    rising -= lacking(own);
                    if sheet + 1 < rows.len() {
                        set(FaceCurrents::vertical(sheet), rising);
                    }
                }
            }
        }
        vector
    }

    /// The static unknowns of the differences between the net voltages of each thick slot's faces.
    pub fn voltage_differences(&self, layout: &Layout) -> Vec<Vec<(usize, f64)>> {
        let sites = layout.space.sites().zip(&self.sites).filter(|((site, _), own)| {
            let currents = &self.faces[site.face];
            currents.face.kind == FaceKind::Slots
                && currents.heights.len() == 2
                && !own.nets.is_empty()
        });
        let on_difference = |&(function, net): &(usize, f64)| {
            Some((self.static_numbering.unknowns[function][1]?, net))
        };
        sites.map(|(_, own)| own.nets.iter().filter_map(on_difference).collect()).collect()
    }
}

/// The fields of a line's equivalent currents.
#[derive(Clone, Debug)]
pub struct EquivalentFields {
    stack: SlicedStack,
    sources: Vec<Source>,
    /// The regions of the profiles lie between its heights.
    pub slicing: Slicing,
    /// The heights of the currents.
    pub heights: Vec<f64>,
}

impl EquivalentFields {
    pub(crate) fn new(metal: &RealMetal, medium: &Medium) -> Self {
        Self {
            stack: medium.sliced(&metal.slicing),
            sources: metal.sources.clone(),
            slicing: metal.slicing.clone(),
            heights: metal.faces.iter().flat_map(FaceCurrents::cuts).collect(),
        }
    }

    /// The number of rows of the kernel.
    pub fn rows(&self) -> usize {
        self.sources.len()
    }

    /// The fields of each row at `xi`; for a `line`, only the TM (0) or the TE (1) part.
    pub fn profile(&self, index: Complex64, xi: Complex64, line: Option<usize>) -> Profile {
        self.stack.sampler::<0>(&self.sources, index).profile(xi, None, line)
    }
}
