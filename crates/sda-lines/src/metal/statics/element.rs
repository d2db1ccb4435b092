//! Lagrange elements of any order on quadrilaterals.

use ndarray::Array2;
use sda_core::quadrature::Gauss;
use std::f64::consts::PI;

/// The weights in ∫ ∇v·p·∇u + mass·v·u, with p by rows and columns x, y.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Form {
    pub gradient: [[f64; 2]; 2],
    pub mass: f64,
}

/// A cell with a level bottom and top.
#[derive(Clone, Copy, Debug)]
pub(super) struct Trapezoid {
    /// The x of the ends of its bottom, and of its top.
    pub ends: [[f64; 2]; 2],
    pub heights: [f64; 2],
}

impl Trapezoid {
    /// The point at the shares `[s, t]` of its width and its height.
    pub fn point(&self, [s, t]: [f64; 2]) -> [f64; 2] {
        let between = |[from, to]: [f64; 2], share: f64| from + (to - from) * share;
        [between(self.ends.map(|own| between(own, s)), t), between(self.heights, t)]
    }

    /// ∂x/∂s and ∂x/∂t there.
    pub fn slopes(&self, [s, t]: [f64; 2]) -> [f64; 2] {
        let [[a, b], [c, d]] = self.ends;
        [(b - a) * (1.0 - t) + (d - c) * t, (c - a) * (1.0 - s) + (d - b) * s]
    }
}

/// The polynomials of one order along one axis, from 0 to 1. A cell's nodes run along x first.
#[derive(Clone, Debug)]
pub(super) struct Element {
    /// Chebyshev's extreme points.
    pub nodes: Vec<f64>,
    /// `[a][b]`: the integrals of the a-th derivative of one polynomial times the b-th of another.
    products: [[Array2<f64>; 2]; 2],
    /// Gauss points for cells that are not rectangles: the place, the weight, and what
    /// [`at`](Self::at) gives.
    samples: Vec<(f64, f64, [Vec<f64>; 2])>,
}

impl Element {
    pub fn new(order: usize) -> Self {
        let nodes = (0..=order).map(|i| 0.5 - 0.5 * (PI * i as f64 / order as f64).cos());
        let mut own =
            Self { nodes: nodes.collect(), products: Default::default(), samples: Vec::new() };
        own.samples =
            Gauss::new(order + 2).on(0.0, 1.0).map(|(x, weight)| (x, weight, own.at(x))).collect();
        own.products = [0, 1].map(|a| {
            [0, 1].map(|b| {
                Array2::from_shape_fn((order + 1, order + 1), |(i, j)| {
                    own.samples.iter().map(|(_, weight, all)| all[a][i] * all[b][j] * weight).sum()
                })
            })
        });
        own
    }

    pub fn order(&self) -> usize {
        self.nodes.len() - 1
    }

    /// The value and the slope of each polynomial at `x`.
    pub fn at(&self, x: f64) -> [Vec<f64>; 2] {
        let polynomial = |&own: &f64| {
            let others = self.nodes.iter().filter(|&&other| other != own);
            others.fold((1.0, 0.0), |(value, slope), other| {
                (value * (x - other) / (own - other), (slope * (x - other) + value) / (own - other))
            })
        };
        let (values, slopes) = self.nodes.iter().map(polynomial).unzip();
        [values, slopes]
    }

    /// ∫ v·u along an edge of length 1.
    pub fn edge_mass(&self) -> &Array2<f64> {
        &self.products[0][0]
    }

    /// The matrix of `form` on `cell`, with the test functions as rows.
    pub fn matrix(&self, cell: &Trapezoid, form: Form) -> Array2<f64> {
        let ([bottom, top], height) = (cell.ends, cell.heights[1] - cell.heights[0]);
        if bottom == top {
            return self.rectangle([bottom[1] - bottom[0], height], form);
        }
        let (count, points) = (self.nodes.len(), self.samples.len().pow(2));
        // `[point and kind][node]`: the slopes along x and y and the value, and their weighted images.
        let [mut tests, mut trials] = [(); 2].map(|()| Array2::zeros((3 * points, count * count)));
        let pairs = self.samples.iter().flat_map(|a| self.samples.iter().map(move |b| (a, b)));
        for (point, ((s, s_weight, along), (t, t_weight, up))) in pairs.enumerate() {
            let [width, shear] = cell.slopes([*s, *t]);
            let weight = s_weight * t_weight * width * height;
            for node in 0..count * count {
                let (i, j) = (node % count, node / count);
                let by_x = along[1][i] * up[0][j] / width;
                let own = [
                    by_x,
                    (along[0][i] * up[1][j] - shear * by_x) / height,
                    along[0][i] * up[0][j],
                ];
                let [x, y] = form.gradient.map(|row| row[0] * own[0] + row[1] * own[1]);
                for (kind, image) in [x, y, form.mass * own[2]].into_iter().enumerate() {
                    tests[[3 * point + kind, node]] = own[kind];
                    trials[[3 * point + kind, node]] = weight * image;
                }
            }
        }
        tests.t().dot(&trials)
    }

    fn rectangle(&self, [width, height]: [f64; 2], form: Form) -> Array2<f64> {
        let ([[xx, xy], [yx, yy]], count) = (form.gradient, self.nodes.len());
        let [[mass, by_slope], [slope_by, stiffness]] = &self.products;
        let terms = [
            (xx * height / width, stiffness, mass),
            (yy * width / height, mass, stiffness),
            (xy, slope_by, by_slope),
            (yx, by_slope, slope_by),
            (form.mass * width * height, mass, mass),
        ];
        let mut matrix = Array2::zeros((count * count, count * count));
        for (weight, along_x, along_y) in terms.into_iter().filter(|term| term.0 != 0.0) {
            for ((k, l), &factor) in along_y.indexed_iter() {
                for ((i, j), &value) in along_x.indexed_iter() {
                    matrix[[k * count + i, l * count + j]] += weight * factor * value;
                }
            }
        }
        matrix
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use ndarray::Array1;

    #[test]
    fn a_form_of_polynomials_is_integrated_exactly() {
        let (element, [width, height]) = (Element::new(3), [2.0, 0.5]);
        let sample = |function: fn(f64, f64) -> f64| -> Array1<f64> {
            let rows = element.nodes.iter().map(|y| y * height);
            rows.flat_map(|y| element.nodes.iter().map(move |x| function(x * width, y))).collect()
        };
        let form = Form { gradient: [[1.0, 2.0], [3.0, 4.0]], mass: 5.0 };
        let (v, u) = (sample(|x, y| x * y), sample(|x, y| x * x + y));
        let got = v.dot(&element.rectangle([width, height], form).dot(&u));
        let want = 0.5 + 2.0 * 0.25 + 3.0 * 8.0 / 3.0 + 4.0 + 5.0 * (0.5 + 1.0 / 12.0);
        assert!((got - want).abs() < 1e-12, "{got} for {want}");
    }

    #[test]
    fn a_uniform_field_has_the_energy_of_a_trapezoids_area() {
        let element = Element::new(2);
        let cell = Trapezoid { ends: [[0.0, 2.0], [0.7, 1.5]], heights: [1.0, 1.5] };
        let shares = element.nodes.iter().flat_map(|&t| element.nodes.iter().map(move |&s| [s, t]));
        let u: Array1<f64> = shares.map(|at| cell.point(at)).map(|[x, y]| 3.0 * x - y).collect();
        let form = Form { gradient: [[1.0, 0.0], [0.0, 2.0]], mass: 0.0 };
        assert!((u.dot(&element.matrix(&cell, form).dot(&u)) - 11.0 * 0.7).abs() < 1e-12);
    }
}
