//! The dense algebra that the solver needs, on faer or, with the feature `lapack`, on LAPACK.

#[cfg_attr(feature = "lapack", path = "lapack.rs")]
#[cfg_attr(not(feature = "lapack"), path = "native.rs")]
mod backend;

use crate::Complex64;
pub use backend::Lu;
use faer::{Accum, MatMut, MatRef, Par};
use ndarray::Array2;

/// A dense complex matrix.
pub type Matrix = Array2<Complex64>;

fn is_finite(matrix: &Matrix) -> bool {
    matrix.iter().all(|z| z.is_finite())
}

/// The eigenvalues of a square matrix and, as columns, its eigenvectors; `None` if it is not
/// finite or the iteration fails.
pub fn eigen(matrix: &Matrix) -> Option<(Vec<Complex64>, Matrix)> {
    match matrix.nrows() {
        _ if !is_finite(matrix) => None,
        0 | 1 => Some((matrix.iter().copied().collect(), Matrix::eye(matrix.nrows()))),
        _ => backend::eigen(matrix),
    }
}

/// The eigenvalues of a Hermitian matrix, rising; `None` as for [`eigen`].
pub fn hermitian_eigenvalues(matrix: &Matrix) -> Option<Vec<f64>> {
    is_finite(matrix).then(|| backend::hermitian_eigenvalues(matrix))?
}

/// A⁻¹B; `None` if A is singular.
pub fn divide(a: &Matrix, b: &Matrix) -> Option<Matrix> {
    let mut quotient = b.clone();
    if !a.is_empty() {
        let lu = Lu::new(a)?;
        for mut column in quotient.columns_mut() {
            let solved = ndarray::Array1::from(lu.solve(&column.to_vec()));
            column.assign(&solved);
        }
    }
    Some(quotient)
}

/// The X that minimises ‖AX − B‖, for an A of full column rank.
pub fn least_squares(a: &Array2<f64>, b: &Array2<f64>) -> Option<Array2<f64>> {
    backend::least_squares(a, b).filter(|x| x.iter().all(|value| value.is_finite()))
}

/// Adds Aᵀ·B to `out`. A and B have the same number of rows and are stored by rows, with
/// `a_stride` and `b_columns` entries in each; `out` is stored by rows of `b_columns`.
pub fn add_transposed_product(
    out: &mut [f64],
    (a, a_stride): (&[f64], usize),
    (b, b_columns): (&[f64], usize),
) {
    let (inner, rows) = (b.len() / b_columns, out.len() / b_columns);
    if inner == 0 || rows == 0 {
        return;
    }
    faer::linalg::matmul::matmul(
        MatMut::from_column_major_slice_mut(out, b_columns, rows),
        Accum::Add,
        MatRef::from_column_major_slice(b, b_columns, inner),
        MatRef::from_column_major_slice_with_stride(a, rows, inner, a_stride).transpose(),
        1.0,
        Par::Seq,
    );
}

/// The product of a matrix and a vector.
pub fn apply(matrix: &Matrix, vector: &[Complex64]) -> Vec<Complex64> {
    match matrix.as_slice() {
        Some(all) if !vector.is_empty() => {
            all.chunks_exact(vector.len()).map(|row| dot(row, vector)).collect()
        }
        _ => matrix.rows().into_iter().map(|row| dot(&row.to_vec(), vector)).collect(),
    }
}

/// Σ aᵢbᵢ, without a conjugate.
pub fn dot(a: &[Complex64], b: &[Complex64]) -> Complex64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The Euclidean norm.
pub fn norm(vector: &[Complex64]) -> f64 {
    vector.iter().map(Complex64::norm_sqr).sum::<f64>().sqrt()
}

/// The logarithm of a product, whose own value may overflow.
pub fn log_product(factors: impl Iterator<Item = Complex64>) -> Complex64 {
    let (mut product, mut log) = (Complex64::ONE, 0.0);
    for factor in factors {
        product *= factor;
        let size = product.l1_norm();
        if size > 0.0 && !(1e-50..1e50).contains(&size) {
            (product, log) = (product / size, log + size.ln());
        }
    }
    product.ln() + log
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::J;
    use ndarray::array;

    fn sample() -> Matrix {
        array![[0.0 * J, 2.0 + J], [3.0 * J, 1.0 - J]]
    }

    #[test]
    fn lu_solves_both_ways_and_gives_the_determinant() {
        let (matrix, rhs) = (sample(), [1.0 + J, 2.0 * J]);
        let lu = Lu::new(&matrix).unwrap();
        let off = |m: &Matrix, x: &[Complex64]| {
            (apply(m, x)[0] - rhs[0]).norm() + (apply(m, x)[1] - rhs[1]).norm()
        };
        assert!(off(&matrix, &lu.solve(&rhs)) < 1e-14);
        assert!(off(&matrix.t().to_owned(), &lu.solve_transposed(&rhs)) < 1e-14);
        assert!((lu.log_determinant().exp() - (3.0 - 6.0 * J)).norm() < 1e-14);
        assert!(Lu::new(&Matrix::zeros((2, 2))).is_none());
    }

    #[test]
    fn eigenpairs_satisfy_their_equation() {
        let (values, vectors) = eigen(&sample()).unwrap();
        for (value, vector) in values.iter().zip(vectors.columns()) {
            let image = apply(&sample(), &vector.to_vec());
            assert!(image.iter().zip(vector).all(|(a, b)| (a - value * b).norm() < 1e-13));
        }
        let values =
            hermitian_eigenvalues(&array![[Complex64::ONE, 2.0 * J], [-2.0 * J, Complex64::ONE]])
                .unwrap();
        assert!((values[0] + 1.0).abs() + (values[1] - 3.0).abs() < 1e-14);
    }

    #[test]
    fn least_squares_finds_the_mean() {
        let fit = least_squares(&array![[1.0], [1.0]], &array![[1.0], [4.0]]).unwrap();
        assert!((fit[[0, 0]] - 2.5).abs() < 1e-14);
    }
}
