//! Samples a junction at many frequencies from a few, by Chebyshev interpolation in ln(f − f₀).
//!
//! f₀ is the top of the magnetostatic band, where the ferrite's modes are singular.

use super::model::Physics;
use crate::NetworkError;
use sda_core::Complex64;
use sda_modes::Mode;
use std::f64::consts::PI;

/// The order of the indices' series. That of the overlaps is first tried at half this.
const ORDER: usize = 12;
/// The largest of the last coefficients, for the indices and for the overlaps.
const TOLERANCES: [f64; 2] = [1e-6, 1e-4];

/// `[degree][quantity]`, from values at cos(πi/order).
fn series(values: &[Vec<Complex64>]) -> Vec<Vec<Complex64>> {
    let order = values.len() - 1;
    let halved = |i: usize| if i.is_multiple_of(order) { 0.5 } else { 1.0 };
    let coefficient = |degree: usize, quantity: usize| {
        let terms = values.iter().enumerate().map(|(i, all)| {
            all[quantity] * (halved(i) * (PI * (i * degree) as f64 / order as f64).cos())
        });
        terms.sum::<Complex64>() * (2.0 * halved(degree) / order as f64)
    };
    (0..=order)
        .map(|degree| (0..values[0].len()).map(|quantity| coefficient(degree, quantity)).collect())
        .collect()
}

fn has_converged(series: &[Vec<Complex64>], tolerance: f64) -> bool {
    series[series.len() - 2..].iter().flatten().all(|c| c.norm() <= tolerance)
}

fn evaluate(series: &[Vec<Complex64>], x: f64) -> impl Iterator<Item = Complex64> {
    let weights: Vec<f64> =
        (0..series.len()).map(|degree| (degree as f64 * x.clamp(-1.0, 1.0).acos()).cos()).collect();
    (0..series[0].len()).map(move |quantity| {
        series.iter().zip(&weights).map(|(all, weight)| all[quantity] * weight).sum()
    })
}

/// For each frequency, the model's two indices and then its overlaps. `is_validated` is cleared if
/// a mode that they rest on is not.
pub(super) fn sample(
    physics: &Physics,
    frequencies: &[f64],
    interpolates: bool,
    is_validated: &mut bool,
) -> Result<Vec<Vec<Complex64>>, NetworkError> {
    let ends =
        [f64::min, f64::max].map(|pick| frequencies.iter().copied().fold(frequencies[0], pick));
    let tops = physics.magnetic.cross_section().stack().ferrites().map(|ferrite| ferrite.band()[1]);
    let origin = tops.filter(|&top| top < 0.99 * ends[0]).fold(0.0, f64::max);
    let stretched = |f: &f64| (f - origin).ln();
    let [low, high] = ends.each_ref().map(stretched);
    if !interpolates || frequencies.len() <= ORDER + 1 || high - low < 1e-9 {
        let solved = physics.solve(frequencies)?;
        *is_validated &= solved.modes().all(Mode::is_validated);
        return (0..frequencies.len())
            .map(|at| Ok([solved.indices(at)?, physics.overlaps(&solved, at)?].concat()))
            .collect();
    }
    let (middle, half) = (0.5 * (low + high), 0.5 * (high - low));
    let nodes: Vec<f64> = (0..=ORDER)
        .map(|i| origin + (middle + half * (PI * i as f64 / ORDER as f64).cos()).exp())
        .collect();
    let solved = physics.solve(&nodes)?;
    let indices = series(&(0..=ORDER).map(|at| solved.indices(at)).collect::<Result<Vec<_>, _>>()?);
    // No series can be smoother than the mesh on real metal leaves its samples.
    let noise = solved.modes().map(Mode::model_error).fold(0.0, f64::max);
    if has_converged(&indices, TOLERANCES[0].max(noise)) {
        let mut values: Vec<Vec<Complex64>> = vec![Vec::new(); ORDER + 1];
        for stride in [2, 1] {
            for (at, slot) in
                values.iter_mut().enumerate().step_by(stride).filter(|(_, slot)| slot.is_empty())
            {
                *slot = physics.overlaps(&solved, at)?;
            }
            let overlaps = series(&values.iter().step_by(stride).cloned().collect::<Vec<_>>());
            if has_converged(&overlaps, TOLERANCES[1].max(noise)) {
                *is_validated &= solved.modes().all(Mode::is_validated);
                let at = |f: &f64| {
                    [&indices, &overlaps]
                        .into_iter()
                        .flat_map(|series| evaluate(series, (stretched(f) - middle) / half))
                        .collect()
                };
                return Ok(frequencies.iter().map(at).collect());
            }
        }
    }
    let is_low = |f: &f64| stretched(f) < middle;
    let (lower, upper): (Vec<f64>, Vec<f64>) = frequencies.iter().copied().partition(is_low);
    let mut halves = [
        sample(physics, &upper, true, is_validated)?.into_iter(),
        sample(physics, &lower, true, is_validated)?.into_iter(),
    ];
    Ok(frequencies.iter().filter_map(|f| halves[usize::from(is_low(f))].next()).collect())
}
