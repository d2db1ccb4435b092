//! A line's parameters per unit length, from its full-wave modes.

use crate::NetworkError;
use crate::network::checked;
use crate::terminals::{INDISTINCT, Terminals, quasi_static_waves};
use ndarray::{Array1, Array2, s};
use sda_core::linalg::{self, Matrix};
use sda_core::{Complex64, InvalidValue};
use sda_lines::engine::resolved_inductance;
use sda_lines::{Line, LineError};
use sda_modes::{Dispersion, LOWEST_HZ, Mode, ModeError, ModeKind, Solver};
use std::borrow::Borrow;
use std::f64::consts::TAU;

/// The quasi-static modes are the full-wave ones to the square of |γ| times the line's size. They keep the
/// digits of ωL beside a far larger R, which a root of the full-wave matrix does not. They serve below
/// the first of these, and below the second where ωL/R is less than [`HIDDEN`].
const TINY: [f64; 2] = [1e-5, 1e-3];
const HIDDEN: f64 = 1e-2;

/// The R, L, G and C matrices of a line at one frequency: −dV/dz = (R + jωL)·I and
/// −dI/dz = (G + jωC)·V. Rows and columns are those of [`QuasiStatic`](sda_lines::QuasiStatic).
///
/// They give the line's full-wave modes their propagation constants and their power.
///
/// ```
/// use sda_lines::{Metal, Microstrip};
/// use sda_media::{Conductor, Dielectric};
/// use sda_networks::Rlgc;
///
/// let line = Microstrip::builder().substrate(0.2e-3, Dielectric::new(4.4)).strip_width(0.35e-3);
/// let line = line.metal(Metal::new(35e-6, Conductor::new(5.8e7))).build()?;
/// let rlgc = Rlgc::sweep(&line, [0.0, 1e9])?;
/// assert!((rlgc[0].resistance()[[0, 0]] * 5.8e7 * 35e-6 * 0.35e-3 - 1.0).abs() < 1e-6);
/// assert!((rlgc[1].z0()[[0, 0]].re - 50.6).abs() < 0.5);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Rlgc {
    frequency_hz: f64,
    /// R + jωL, G + jωC and the characteristic impedance.
    series: Matrix,
    shunt: Matrix,
    z0: Matrix,
    error: f64,
    is_validated: bool,
}

impl Rlgc {
    /// The matrices of `line` at each frequency. Below 0.001 Hz they are those at 0.001 Hz, since the
    /// inductance over a thick ground plane has no limit. A stripline without walls whose layers differ
    /// slightly gets its quasi-static matrices, with their distance from the full-wave γ in the error.
    ///
    /// # Errors
    ///
    /// The line has a ferrite or no signal conductor, a frequency is out of range, or a mode is
    /// missing at one or leaks strongly.
    pub fn sweep(
        line: &impl Line,
        frequencies_hz: impl IntoIterator<Item = impl Borrow<f64>>,
    ) -> Result<Vec<Self>, NetworkError> {
        Self::sweep_with(&line.solver(), frequencies_hz)
    }

    /// As [`sweep`](Self::sweep), with the line and the settings of `solver`.
    ///
    /// # Errors
    ///
    /// As there.
    pub fn sweep_with(
        solver: &Solver,
        frequencies_hz: impl IntoIterator<Item = impl Borrow<f64>>,
    ) -> Result<Vec<Self>, NetworkError> {
        let line = solver.cross_section();
        if line.signal_conductors() == 0 {
            return Err(ModeError::from(LineError::NoSignalConductor).into());
        } else if line.stack().ferrites().next().is_some() {
            return Err(NetworkError::Unsuited {
                what: "RLGC",
                needs: "a reciprocal line, without a ferrite",
            });
        }
        let given = checked(frequencies_hz)?;
        let terminals =
            Terminals::new(solver, &given.iter().map(|f| f.max(LOWEST_HZ)).collect::<Vec<f64>>())?;
        let point = |(at, &frequency_hz): (usize, &f64)| {
            let (waves, modes, count) =
                (terminals.waves(at)?, terminals.modes(at)?, terminals.count());
            let [v, i] =
                [&waves.voltages, &waves.currents].map(|all| all.slice(s![.., ..count]).to_owned());
            let gammas = Array1::from(waves.gammas[..count].to_vec());
            let mut error = modes.iter().map(|mode| mode.error()).fold(0.0, f64::max);
            let over = |a: Matrix, b: &Matrix| {
                let quotient =
                    linalg::divide(&b.t().to_owned(), &a.reversed_axes()).ok_or(INDISTINCT)?;
                Ok::<_, NetworkError>((&quotient + &quotient.t()) * 0.5)
            };
            let hides_inductance =
                over(&v * &gammas, &i)?.diag().iter().any(|own| own.im < HIDDEN * own.re);
            let largest = TINY[usize::from(hides_inductance)] / line.size();
            let is_tiny =
                solver.is_resistive() && gammas.iter().all(|gamma| gamma.norm() < largest);
            let (v, i, gammas) = if line.mixes_with_plates() || is_tiny {
                // What the parallel-plate wave carries is no part of the conductors' R, L, G and C.
                let (v, i, own) = quasi_static_waves(solver, frequency_hz.max(LOWEST_HZ))?;
                let miss = |gamma: &Complex64| {
                    gammas.iter().map(|full| (gamma / full - 1.0).norm()).fold(f64::MAX, f64::min)
                };
                error += own.iter().map(miss).fold(0.0, f64::max);
                (v, i, own)
            } else {
                (v, i, gammas)
            };
            let (mut series, shunt) = (over(&v * &gammas, &i)?, over(&i * &gammas, &v)?);
            if is_tiny {
                let lowest = frequency_hz.max(LOWEST_HZ);
                let inductance = resolved_inductance(line, lowest).map_err(ModeError::from)?;
                series.zip_mut_with(&inductance, |entry, own| entry.im = TAU * lowest * own);
            }
            let is_active = series
                .diag()
                .into_iter()
                .chain(shunt.diag())
                .any(|own| own.re < -1e-3 * own.norm());
            if is_active && modes.iter().any(|mode| mode.kind() == ModeKind::Leaky) {
                let allowed = "one at which no mode leaks enough to make R or G negative; side walls, as rows of vias make, stop the leak";
                return Err(
                    InvalidValue::new("frequency of RLGC (Hz)", frequency_hz, allowed).into()
                );
            }
            Ok(Self {
                frequency_hz,
                series,
                shunt,
                z0: over(v, &i)?,
                error,
                is_validated: modes.into_iter().all(Mode::is_validated),
            })
        };
        given.iter().enumerate().map(point).collect()
    }

    fn over_omega(&self, matrix: &Matrix) -> Array2<f64> {
        matrix.mapv(|entry| entry.im / (TAU * self.frequency_hz.max(LOWEST_HZ)))
    }

    /// Hz.
    pub fn frequency(&self) -> f64 {
        self.frequency_hz
    }

    /// R, Ω/m.
    pub fn resistance(&self) -> Array2<f64> {
        self.series.mapv(|entry| entry.re + 0.0)
    }

    /// L, H/m, with the inductance inside the metal.
    pub fn inductance(&self) -> Array2<f64> {
        self.over_omega(&self.series)
    }

    /// G, S/m.
    pub fn conductance(&self) -> Array2<f64> {
        self.shunt.mapv(|entry| entry.re + 0.0)
    }

    /// Maxwell's C, F/m.
    pub fn capacitance(&self) -> Array2<f64> {
        self.over_omega(&self.shunt)
    }

    /// The characteristic impedance matrix, Ω: V = Z0·I for any waves toward +z.
    pub fn z0(&self) -> &Array2<Complex64> {
        &self.z0
    }

    /// The largest [error](Mode::error) of the modes.
    pub fn error(&self) -> f64 {
        self.error
    }

    /// Whether all the modes [are validated](Mode::is_validated).
    pub fn is_validated(&self) -> bool {
        self.is_validated
    }
}
