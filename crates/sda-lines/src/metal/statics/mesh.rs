//! The mesh of the static problems: a graded grid of rectangles, and what fills each.

use super::element::Element;
use super::grid::{graded, outward};
use crate::metal::shape::Sheet;
use crate::metal::state::MetalState;
use crate::resolution::Resolution;
use crate::{CrossSection, LineError, Symmetry};
use sda_core::require;
use sda_media::Boundary;

/// The most nodes. Their equations then take about a gigabyte.
const MAX_NODES: f64 = 4e5;
/// The screened field is cut off after this many decay lengths, which leaves e⁻¹² of its energy.
const DECAY_LENGTHS: f64 = 6.0;
/// Beyond this many times the distance between the walls, their field has fallen by e⁻¹².
const WALL_DISTANCES: f64 = 4.0;
/// A corner's smallest feature over its cell, at level 0, and the factor for each further level.
/// The field is singular like r^(−1/3) at a corner, and like r^(−1/2) at a thin edge.
const CORNER: [f64; 2] = [15.0, 2.5];
const THIN_EDGE: [f64; 2] = [300.0, 6.0];
/// The first cell at a surface, in skin depths, at level 0; and the factor for each further level.
const SKIN: [f64; 2] = [1.0, 0.8];
/// Lines closer than this share of the line's size count as one.
const SAME_LINE: f64 = 1e-10;

/// Whose metal it is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Owner {
    /// The strip with this number among the apertures.
    Strip(usize),
    /// The slotted sheet on this layer.
    Slotted(usize),
    /// The planes and the walls.
    Ground,
}

/// A rectangle of metal, which may have no height.
#[derive(Clone, Copy, Debug)]
pub(super) struct Body {
    /// Its ends along x and along y.
    pub span: [[f64; 2]; 2],
    pub owner: Owner,
    /// The layer whose metal it is made of; `None` for that of the ground.
    pub layer: Option<usize>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Cell {
    /// The region of the stack in which it lies; see [`Filling`](sda_media::Filling).
    pub region: usize,
    /// The body that fills it.
    pub body: Option<usize>,
}

#[derive(Debug)]
pub(super) struct Mesh {
    pub element: Element,
    /// Along x and along y.
    pub lines: [Vec<f64>; 2],
    pub bodies: Vec<Body>,
    /// By rows.
    pub cells: Vec<Cell>,
    /// Whether the left end is a plane of even symmetry. The field vanishes on all other ends.
    pub is_even: bool,
}

impl Body {
    fn of_sheet(section: &CrossSection, sheet: &Sheet) -> Self {
        Self {
            span: [sheet.ends, section.metal_span(sheet.layer)],
            owner: sheet.strip().map_or(Owner::Slotted(sheet.layer), Owner::Strip),
            layer: Some(sheet.layer),
        }
    }

    fn holds(&self, point: [f64; 2]) -> bool {
        (0..2).all(|axis| self.span[axis][0] < point[axis] && point[axis] < self.span[axis][1])
    }

    /// The distance to `other`, along the axis on which it is larger.
    fn distance(&self, other: &Self) -> f64 {
        let gap = |axis: usize| {
            (other.span[axis][0] - self.span[axis][1]).max(self.span[axis][0] - other.span[axis][1])
        };
        gap(0).max(gap(1))
    }
}

/// The planes and the walls, each without end.
fn ground(section: &CrossSection) -> Vec<Body> {
    let (stack, all) = (section.stack(), [f64::NEG_INFINITY, f64::INFINITY]);
    let planes = [(stack.bottom(), [all[0], 0.0]), (stack.top(), [stack.height(), all[1]])];
    let planes =
        planes.into_iter().filter(|plane| plane.0 == Boundary::Metal).map(|plane| [all, plane.1]);
    let walls = section
        .walls()
        .into_iter()
        .flat_map(|width| [[[all[0], -0.5 * width], all], [[0.5 * width, all[1]], all]]);
    planes.chain(walls).map(|span| Body { span, owner: Owner::Ground, layer: None }).collect()
}

impl Mesh {
    /// The mesh of the whole line, or for a `class` of its right half. No cell is wider than
    /// `longest` gives for its x.
    pub fn new(
        section: &CrossSection,
        class: Option<Symmetry>,
        resolution: &Resolution,
        screening: f64,
        longest: impl Fn(f64) -> f64,
    ) -> Result<Self, LineError> {
        let (stack, level) = (section.stack(), resolution.level as i32);
        let at_level = |[first, factor]: [f64; 2]| first * factor.powi(level);
        let [lowest, highest] = resolution.band_hz.map(|f| MetalState::new(section, f));
        let (lowest, highest) = (lowest?, highest?);
        let skin_cell = |layer: Option<usize>| at_level(SKIN) * highest.skin_depth(layer);

        let sheets = section.sheets();
        let mut bodies: Vec<Body> =
            sheets.iter().map(|sheet| Body::of_sheet(section, sheet)).collect();
        bodies.extend(ground(section));
        let slack = SAME_LINE * section.size();
        let heights = (0..stack.layers().len()).map(|layer| stack.height_of(layer)).chain([0.0]);
        let mut breaks = [Vec::new(), heights.map(|y| (y, f64::INFINITY)).collect::<Vec<_>>()];
        for (sheet, body) in sheets.iter().zip(&bodies) {
            let sizes = body.span.iter().map(|[from, to]| to - from);
            let distances = bodies.iter().map(|other| body.distance(other));
            let feature =
                sizes.chain(distances).filter(|&size| size > slack).fold(section.size(), f64::min);
            let is_thin = body.span[1][0] == body.span[1][1];
            let size = (feature / at_level(if is_thin { THIN_EDGE } else { CORNER }))
                .min(skin_cell(body.layer));
            breaks[0].extend(
                (0..2).filter(|&end| sheet.has_edge[end]).map(|end| (sheet.ends[end], size)),
            );
            breaks[1].extend(body.span[1].map(|y| (y, size)));
            let sheets = resolution.sheet_heights(section, sheet.layer).into_iter();
            breaks[1]
                .extend(sheets.filter(|_| sheet.strip().is_some()).map(|y| (y, f64::INFINITY)));
        }

        // How far the field reaches into the ground, and into open space.
        let screened = DECAY_LENGTHS / screening;
        let depth = match section.ground().conductivity() {
            Some(_) => (DECAY_LENGTHS * lowest.skin_depth(None)).min(screened),
            None if section.ground().is_perfect() => 0.0,
            // One cell holds the metal behind a surface impedance.
            None => section.size(),
        };
        let reach = section.walls().map_or(screened, |width| WALL_DISTANCES * width + depth);
        let [left, right] = section.bounds();
        let sides =
            if section.walls().is_some() { [left, right] } else { [left - reach, right + reach] };
        let start = if class.is_some() { 0.5 * (left + right) } else { sides[0] };
        breaks[0].retain(|own| own.0 > start + slack);
        breaks[0].extend([start, sides[1]].map(|x| (x, f64::INFINITY)));
        let is_plane = [stack.bottom(), stack.top()].map(|end| end == Boundary::Metal);
        let top = breaks[1].iter().map(|own| own.0).fold(0.0, f64::max);
        let open = [-reach, top + reach].into_iter().zip(is_plane).filter(|end| !end.1);
        breaks[1].extend(open.map(|end| (end.0, f64::INFINITY)));
        let [along_x, along_y] = breaks;
        let mut lines =
            [graded(along_x, slack, longest), graded(along_y, slack, |_| f64::INFINITY)];

        let is_metal =
            [[section.walls().is_some() && class.is_none(), section.walls().is_some()], is_plane];
        let first = if section.ground().conductivity().is_some() { skin_cell(None) } else { depth };
        for (lines, is_metal) in lines.iter_mut().zip(is_metal).filter(|_| depth > 0.0) {
            let (inside, ends) = (outward(first, depth), [lines[0], lines[lines.len() - 1]]);
            lines.splice(
                0..0,
                inside[1..].iter().rev().filter(|_| is_metal[0]).map(|own| ends[0] - own),
            );
            lines.extend(inside[1..].iter().filter(|_| is_metal[1]).map(|own| ends[1] + own));
        }

        let order = resolution.element_order();
        let nodes = lines.iter().map(|own| (own.len() * order) as f64).product();
        require("number of mesh nodes for the real metal", nodes, 0.0..=MAX_NODES)?;
        let middles = |lines: &[f64]| {
            lines.windows(2).map(|pair| 0.5 * (pair[0] + pair[1])).collect::<Vec<_>>()
        };
        let (columns, mut cells) = (middles(&lines[0]), Vec::new());
        for y in middles(&lines[1]) {
            let region = stack.region_at(y).0;
            let body = |&x: &f64| bodies.iter().position(|body| body.holds([x, y]));
            cells.extend(columns.iter().map(|x| Cell { region, body: body(x) }));
        }
        let is_even = class == Some(Symmetry::Even);
        Ok(Self { element: Element::new(order), lines, bodies, cells, is_even })
    }

    /// The number of columns and of rows.
    pub fn shape(&self) -> [usize; 2] {
        self.lines.each_ref().map(|lines| lines.len() - 1)
    }

    /// The number of nodes along x and along y.
    pub fn node_shape(&self) -> [usize; 2] {
        self.shape().map(|cells| cells * self.element.order() + 1)
    }

    /// The column and the row of `cell`.
    pub fn place(&self, cell: usize) -> [usize; 2] {
        [cell % self.shape()[0], cell / self.shape()[0]]
    }

    /// The width and the height of `cell`.
    pub fn sides(&self, cell: usize) -> [f64; 2] {
        let place = self.place(cell);
        [0, 1].map(|axis| self.lines[axis][place[axis] + 1] - self.lines[axis][place[axis]])
    }

    /// The nodes of `cell`, in the element's order.
    pub fn nodes(&self, cell: usize) -> impl Iterator<Item = usize> + use<> {
        let (order, width, [column, row]) =
            (self.element.order(), self.node_shape()[0], self.place(cell));
        (0..=order).flat_map(move |j| {
            (0..=order).map(move |i| (row * order + j) * width + column * order + i)
        })
    }

    /// The x and y of `node`.
    pub fn point(&self, node: usize) -> [f64; 2] {
        let (order, width) = (self.element.order(), self.node_shape()[0]);
        let along = |lines: &[f64], at: usize| match at % order {
            0 => lines[at / order],
            own => {
                let (from, to) = (lines[at / order], lines[at / order + 1]);
                from + (to - from) * self.element.nodes[own]
            }
        };
        [along(&self.lines[0], node % width), along(&self.lines[1], node / width)]
    }

    /// The number of the line nearest to `place` along `axis`.
    pub fn line_at(&self, axis: usize, place: f64) -> usize {
        let lines = &self.lines[axis];
        let above = lines.partition_point(|&line| line < place).clamp(1, lines.len() - 1);
        above - usize::from(place - lines[above - 1] < lines[above] - place)
    }
}
