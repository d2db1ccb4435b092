//! Solves a finite-element system on a grid of cells by nested dissection.
//!
//! The grid is halved again and again. On the way back, each part eliminates the unknowns that no
//! cell outside it shares, so all the work is on small dense matrices.

use ndarray::s;
use sda_core::Complex64;
use sda_core::linalg::{self, Matrix};
use std::ops::Range;

/// A part with no more unknowns than about this is assembled whole.
const LEAF_UNKNOWNS: usize = 40;

/// The equations of some cells: a matrix between `unknowns`, followed by the right-hand sides.
pub(super) struct Front {
    pub unknowns: Vec<usize>,
    pub matrix: Matrix,
}

/// One elimination: its `unknowns` are the last columns less the first ones times the `kept`.
struct Step {
    unknowns: Vec<usize>,
    kept: Vec<usize>,
    solved: Matrix,
}

/// A system of equations, given cell by cell.
pub(super) trait Cells {
    /// The number of columns and rows of the grid.
    fn shape(&self) -> [usize; 2];

    /// For each unknown, the number of cells that it belongs to.
    fn sharing(&self) -> &[u8];

    /// The equations of the cell in this column and row, each unknown once.
    fn front(&self, column: usize, row: usize) -> Front;
}

struct Dissection<'a> {
    cells: &'a dyn Cells,
    sides: usize,
    leaf_cells: usize,
    /// For each unknown: its place in the front that is being merged, and the cells seen so far.
    places: Vec<Option<usize>>,
    steps: Vec<Step>,
}

/// A front, and for each of its unknowns the number of cells in it that share that.
type Counted = (Front, Vec<u8>);

impl Dissection<'_> {
    fn part(&mut self, columns: Range<usize>, rows: Range<usize>) -> Option<Counted> {
        let halves = |range: &Range<usize>| {
            let middle = range.start + range.len() / 2;
            [range.start..middle, middle..range.end]
        };
        let children = if columns.len() * rows.len() <= self.leaf_cells {
            let places = rows.flat_map(|row| columns.clone().map(move |column| (column, row)));
            let counted = |(column, row): (usize, usize)| {
                let front = self.cells.front(column, row);
                let seen = vec![1; front.unknowns.len()];
                (front, seen)
            };
            places.map(counted).collect()
        } else if columns.len() > rows.len() {
            let [left, right] = halves(&columns);
            vec![self.part(left, rows.clone())?, self.part(right, rows)?]
        } else {
            let [lower, upper] = halves(&rows);
            vec![self.part(columns.clone(), lower)?, self.part(columns, upper)?]
        };
        self.merged(&children)
    }

    /// The sum of `children`, less the unknowns that are complete in it.
    fn merged(&mut self, children: &[Counted]) -> Option<Counted> {
        let mut all: Vec<(usize, u8)> = Vec::new();
        for (&unknown, &seen) in
            children.iter().flat_map(|(front, seen)| front.unknowns.iter().zip(seen))
        {
            let place = *self.places[unknown].get_or_insert_with(|| {
                all.push((unknown, 0));
                all.len() - 1
            });
            all[place].1 += seen;
        }
        let sharing = self.cells.sharing();
        let (complete, kept): (Vec<(usize, u8)>, Vec<_>) =
            all.iter().partition(|&&(unknown, seen)| seen == sharing[unknown]);
        for (place, &(unknown, _)) in complete.iter().chain(&kept).enumerate() {
            self.places[unknown] = Some(place);
        }
        let (size, count, width) = (all.len(), complete.len(), all.len() + self.sides);
        let mut sum = vec![Complex64::ZERO; size * width];
        for (front, _) in children.iter().filter(|(front, _)| !front.unknowns.is_empty()) {
            let places = front.unknowns.iter().filter_map(|&unknown| self.places[unknown]);
            let columns: Vec<usize> = places.chain(size..width).collect();
            for (&row, values) in
                columns.iter().zip(front.matrix.as_slice()?.chunks_exact(columns.len()))
            {
                let target = &mut sum[row * width..][..width];
                columns.iter().zip(values).for_each(|(&column, value)| target[column] += value);
            }
        }
        all.iter().for_each(|&(unknown, _)| self.places[unknown] = None);
        let sum = Matrix::from_shape_vec((size, width), sum).ok()?;
        let (kept, seen): (Vec<usize>, Vec<u8>) = kept.into_iter().unzip();
        if count == 0 {
            return Some((Front { unknowns: kept, matrix: sum }, seen));
        }
        let pivots = sum.slice(s![..count, ..count]).to_owned();
        let solved = linalg::divide(&pivots, &sum.slice(s![..count, count..]).to_owned())?;
        let mut matrix = linalg::product(sum.slice(s![count.., ..count]), solved.view());
        matrix.zip_mut_with(&sum.slice(s![count.., count..]), |own, whole| *own = whole - *own);
        let unknowns = complete.into_iter().map(|(unknown, _)| unknown).collect();
        self.steps.push(Step { unknowns, kept: kept.clone(), solved });
        Some((Front { unknowns: kept, matrix }, seen))
    }
}

/// `[unknown][right-hand side]`; `None` if the system is singular.
pub(super) fn solve(cells: &dyn Cells, sides: usize) -> Option<Matrix> {
    let ([columns, rows], size) = (cells.shape(), cells.sharing().len());
    let mut dissection = Dissection {
        cells,
        sides,
        leaf_cells: (LEAF_UNKNOWNS * columns * rows / size.max(1)).max(1),
        places: vec![None; size],
        steps: Vec::new(),
    };
    dissection.part(0..columns, 0..rows)?;
    let mut solution = Matrix::zeros((size, sides));
    for step in dissection.steps.iter().rev() {
        let count = step.kept.len();
        let known =
            Matrix::from_shape_fn((count, sides), |(row, side)| solution[[step.kept[row], side]]);
        let coupled = linalg::product(step.solved.slice(s![.., ..count]), known.view());
        for ((row, side), coupled) in coupled.indexed_iter() {
            solution[[step.unknowns[row], side]] = step.solved[[row, count + side]] - coupled;
        }
    }
    Some(solution)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Bilinear cells with an arbitrary, unsymmetric matrix.
    struct Grid(Vec<u8>);

    const SHAPE: [usize; 2] = [13, 9];

    impl Cells for Grid {
        fn shape(&self) -> [usize; 2] {
            SHAPE
        }

        fn sharing(&self) -> &[u8] {
            &self.0
        }

        fn front(&self, column: usize, row: usize) -> Front {
            let first = row * (SHAPE[0] + 1) + column;
            let entry = |(i, j): (usize, usize)| {
                Complex64::cis((first + 3 * i + j * j) as f64) + 4.0 * f64::from(i == j)
            };
            let unknowns = [0, 1, SHAPE[0] + 1, SHAPE[0] + 2].map(|offset| first + offset).into();
            Front { unknowns, matrix: Matrix::from_shape_fn((4, 6), entry) }
        }
    }

    #[test]
    fn dissection_agrees_with_a_dense_solve() {
        let size = (SHAPE[0] + 1) * (SHAPE[1] + 1);
        let (mut grid, mut dense) = (Grid(vec![0; size]), Matrix::zeros((size, size + 2)));
        for cell in 0..SHAPE[0] * SHAPE[1] {
            let front = grid.front(cell % SHAPE[0], cell / SHAPE[0]);
            front.unknowns.iter().for_each(|&unknown| grid.0[unknown] += 1);
            for ((i, j), value) in front.matrix.indexed_iter() {
                dense[[
                    front.unknowns[i],
                    front.unknowns.get(j).map_or(size + j - 4.min(j), |&own| own),
                ]] += value;
            }
        }
        let [left, right] =
            [s![.., ..size], s![.., size..]].map(|part| dense.slice(part).to_owned());
        let off = solve(&grid, 2).unwrap() - linalg::divide(&left, &right).unwrap();
        assert!(off.iter().all(|entry| entry.norm() < 1e-12));
    }
}
