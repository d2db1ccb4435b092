//! Muller's method on a function that is given by its logarithm.

use crate::Complex64;

const MAX_STEPS: usize = 80;

/// A zero of exp(`log`) found from `start`, with first steps of the size `spread`, without
/// leaving the set `inside`. It stops at a step of 1e-12·max(|z|, 1).
pub fn muller(
    log: &mut dyn FnMut(Complex64) -> Option<Complex64>,
    start: Complex64,
    spread: f64,
    inside: &dyn Fn(Complex64) -> bool,
) -> Option<Complex64> {
    let mut points = [start + spread, start + 0.5 * spread, start];
    let mut logs = [log(points[0])?, log(points[1])?, log(points[2])?];
    let mut previous = f64::INFINITY;
    for _ in 0..MAX_STEPS {
        let ([a, b, z], largest) = (points, logs.iter().map(|log| log.re).fold(f64::MIN, f64::max));
        if logs[2].re == f64::NEG_INFINITY {
            return Some(z);
        }
        let [fa, fb, fz] = logs.map(|log| (log - largest).exp());
        // In units of the last step, so that nothing overflows.
        let back = (a - z) / (z - b);
        let (near, far) = (fz - fb, (fa - fz) / back);
        let curvature = (far - near) / (back + 1.0);
        let slope = near + curvature;
        let root = (slope * slope - 4.0 * curvature * fz).sqrt();
        let mut step = -2.0 * fz * (z - b)
            / if (slope + root).norm() >= (slope - root).norm() {
                slope + root
            } else {
                slope - root
            };
        let (size, scale) = (step.norm(), z.norm().max(1.0));
        // Steps that stop falling near the end are rounding noise. A tiny step from far
        // points only means that the function is steep.
        let is_local = (z - b).norm() < 1e-4 * scale;
        if is_local && (size < 1e-12 * scale || (size < 1e-9 * scale && size > 0.5 * previous)) {
            return Some(z + step);
        }
        if size < 1e-12 * scale {
            step = (1e-11 * scale).into();
        }
        previous = size;
        let mut tries = 0;
        let next = loop {
            // A step that leaves the region, or climbs steeply, is cut back.
            match inside(z + step).then(|| log(z + step)).flatten() {
                Some(value) if value.re < logs[2].re + 2.5 || tries >= 8 => break value,
                _ if tries >= 12 || !size.is_finite() => return None,
                _ => (step, tries) = (0.4 * step, tries + 1),
            }
        };
        (points, logs) = ([b, z, z + step], [logs[1], logs[2], next]);
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_a_complex_zero_of_a_function_that_overflows() {
        let mut log = |z: Complex64| Some(2000.0 + z + (z * z + 4.0).ln());
        let root = muller(&mut log, Complex64::new(0.5, 1.0), 0.1, &|_| true).unwrap();
        assert!((root - Complex64::new(0.0, 2.0)).norm() < 1e-11);
        assert_eq!(muller(&mut |z| Some(z), Complex64::ONE, 0.1, &|z| z.norm() < 5.0), None);
    }
}
