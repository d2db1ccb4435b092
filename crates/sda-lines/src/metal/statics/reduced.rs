//! A static problem at any frequency, from its fields at a few.
//!
//! Between two of those frequencies the problem is projected on the real and imaginary parts of
//! their fields. The energy is stationary, so its error is the square of the fields', and it has the
//! exact value and slope at both ends.

use super::problem::Problem;
use crate::LineError;
use ndarray::{Array2, Axis, concatenate, s};
use sda_core::Complex64;
use sda_core::linalg::{self, Matrix};

/// The share of its own energy that is added to each correction, since they are nearly dependent.
const DAMPING: f64 = 1e-10;

/// A problem on a few real fields: first one for each port, and then corrections to them.
#[derive(Debug)]
pub(super) struct Reduced {
    ports: usize,
    /// For each coefficient.
    matrices: Vec<Array2<f64>>,
    /// The part that has none.
    readings: Array2<f64>,
}

impl Reduced {
    /// From the fields at one or two frequencies.
    pub fn new(problem: &Problem, snapshots: &[&Matrix]) -> Result<Self, LineError> {
        let first = snapshots[0].mapv(|value| value.re);
        let mut parts = vec![snapshots[0].mapv(|value| value.im)];
        for other in &snapshots[1..] {
            parts.extend([other.mapv(|value| value.re) - &first, other.mapv(|value| value.im)]);
        }
        parts.retain(|part| part.iter().any(|&value| value != 0.0));
        let views: Vec<_> = [&first].into_iter().chain(&parts).map(|part| part.view()).collect();
        let fields = concatenate(Axis(1), &views).map_err(|_| LineError::SingularMetal)?;
        let (fields, count) = (fields.as_standard_layout(), fields.ncols());
        let fields = fields.as_slice().ok_or(LineError::SingularMetal)?;

        let mut matrices = vec![vec![0.0; count * count]; problem.coefficients.len()];
        let (mut values, mut fluxes) = (Vec::new(), Vec::new());
        for block in problem.blocks.iter().flatten() {
            let nodes = block.unknowns.len();
            values.clear();
            for unknown in &block.unknowns {
                match unknown {
                    Some(unknown) => values.extend(&fields[unknown * count..][..count]),
                    None => values.resize(values.len() + count, 0.0),
                }
            }
            block
                .lifts
                .iter()
                .for_each(|&(node, port, weight)| values[node * count + port] += weight);
            // The rounding of a uniform part would outweigh the conductance of a thin film near DC.
            if block.is_gradient {
                (0..values.len()).rev().for_each(|at| values[at] -= values[at % count]);
            }
            fluxes.clear();
            fluxes.resize(nodes * count, 0.0);
            let matrix = block.matrix.as_slice().ok_or(LineError::SingularMetal)?;
            linalg::add_transposed_product(&mut fluxes, (matrix, nodes), (&values, count, count));
            linalg::add_transposed_product(
                &mut matrices[block.coefficient],
                (&fluxes, count),
                (&values, count, count),
            );
        }
        let mut readings = Array2::zeros((count, count));
        for reading in &problem.readings {
            let mut row = readings.row_mut(reading.port);
            for &(unknown, weight) in &reading.nodes {
                row.iter_mut()
                    .zip(&fields[unknown * count..])
                    .for_each(|(sum, value)| *sum += weight * value);
            }
            reading.voltages.iter().for_each(|&(port, weight)| row[port] += weight);
        }
        let square = |all: Vec<f64>| {
            Array2::from_shape_vec((count, count), all).map_err(|_| LineError::SingularMetal)
        };
        Ok(Self {
            ports: problem.ports,
            matrices: matrices.into_iter().map(square).collect::<Result<_, _>>()?,
            readings: &readings + &readings.t(),
        })
    }

    /// Twice the stationary energy, as a matrix between the ports.
    pub fn energy(&self, values: &[Complex64]) -> Result<Matrix, LineError> {
        let mut whole = self.readings.mapv(Complex64::from);
        for (matrix, value) in self.matrices.iter().zip(values) {
            whole.zip_mut_with(matrix, |sum, &entry| *sum += value * entry);
        }
        // Each correction is scaled to a unit energy.
        let (ports, count) = (self.ports, whole.nrows());
        let energy = |at: usize| -> f64 {
            self.matrices
                .iter()
                .zip(values)
                .map(|(own, value)| own[[at, at]].abs() * value.norm())
                .sum()
        };
        let scale = |at: usize| {
            if at < ports || energy(at) == 0.0 { 1.0 } else { energy(at).sqrt().recip() }
        };
        let scales: Vec<f64> = (0..count).map(scale).collect();
        whole.indexed_iter_mut().for_each(|((i, j), entry)| *entry *= scales[i] * scales[j]);
        let free = &whole.slice(s![ports.., ports..]) + Matrix::eye(count - ports) * DAMPING;
        let corrections = linalg::divide(&free, &whole.slice(s![ports.., ..ports]).to_owned())
            .ok_or(LineError::SingularMetal)?;
        Ok(&whole.slice(s![..ports, ..ports])
            - linalg::product(whole.slice(s![..ports, ports..]), corrections.view()))
    }
}
