//! Which unknown belongs to which function and which row of the kernel.

use sda_core::parseval::Space;
use sda_media::{Face, FaceKind};
use smallvec::SmallVec;
use std::ops::Range;

/// The unknowns of a Galerkin matrix, by component and then by function.
#[derive(Clone, Debug)]
pub(crate) struct Numbering {
    pub kinds: Vec<FaceKind>,
    /// For each face, its rows in the kernel: one for each component.
    pub rows: Vec<Range<usize>>,
    /// `[function][component of its face]`.
    pub unknowns: Vec<SmallVec<[Option<usize>; 2]>>,
    /// The face of each function.
    pub faces_of: Vec<usize>,
    pub size: usize,
    /// (unknown, its row in the kernel, its transform) for all that ξ = 0 involves.
    pub origin: Vec<(usize, usize, f64)>,
}

impl Numbering {
    /// `roles` says for each component of each face whether it takes the singular functions (0), the
    /// vanishing ones (1), or none.
    pub fn new(space: &Space, faces: &[Face], roles: Vec<Vec<Option<usize>>>) -> Self {
        let (mut rows, mut unknowns) = (Vec::<Range<usize>>::new(), Vec::new());
        for (range, own) in space.faces().iter().zip(&roles) {
            let start = rows.last().map_or(0, |last| last.end);
            rows.push(start..start + own.len());
            unknowns.resize(range.end, SmallVec::from_elem(None, own.len()));
        }
        let mut size = 0;
        for component in 0..roles.iter().map(Vec::len).fold(0, usize::max) {
            for (site, range) in space.sites() {
                let Some(&Some(role)) = roles[site.face].get(component) else { continue };
                for (own, _) in
                    unknowns[range].iter_mut().zip(site.functions.roles()).filter(|own| own.1[role])
                {
                    own[component] = Some(size);
                    size += 1;
                }
            }
        }
        let mut origin = Vec::new();
        if space.lattice.is_some_and(|lattice| !lattice.alternates) {
            let (nets, dipoles) = space.at_origin();
            for (face, range) in space.faces().iter().enumerate() {
                let (role, values) =
                    if faces[face].kind == FaceKind::Slots { (0, &nets) } else { (1, &dipoles) };
                for component in
                    (0..roles[face].len()).filter(|&own| roles[face][own] == Some(role))
                {
                    let used = range.clone().filter(|&i| values[i] != 0.0);
                    origin.extend(used.filter_map(|i| {
                        Some((unknowns[i][component]?, rows[face].start + component, values[i]))
                    }));
                }
            }
        }
        let faces_of = space.sites().flat_map(|(site, range)| range.map(|_| site.face)).collect();
        let kinds = faces.iter().map(|face| face.kind).collect();
        Self { kinds, rows, unknowns, faces_of, size, origin }
    }

    /// The number of rows of the kernel.
    pub fn side(&self) -> usize {
        self.rows.last().map_or(0, |last| last.end)
    }

    /// The kind of the face that `row` belongs to.
    pub fn kind_of(&self, row: usize) -> FaceKind {
        self.kinds[self.rows.partition_point(|own| own.end <= row)]
    }

    /// For each unknown: its function, and its row in the kernel.
    pub fn owners(&self) -> Vec<(usize, usize)> {
        let mut owners = vec![(0, 0); self.size];
        for (function, own) in self.unknowns.iter().enumerate() {
            let rows = self.rows[self.faces_of[function]].clone();
            own.iter().zip(rows).for_each(|(unknown, row)| {
                unknown.iter().for_each(|&unknown| owners[unknown] = (function, row))
            });
        }
        owners
    }
}
