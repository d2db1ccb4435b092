//! A length of line as a network.
//!
//! A full-wave mode has a current on each strip and a voltage on each island between slots. The
//! other quantity of each conductor follows from the modes' orthogonality and their power, which
//! keeps a lossless section unitary and a reciprocal one symmetric.

use crate::network::checked;
use crate::waves::{Waves, check_length};
use crate::{Network, NetworkError};
use ndarray::{Axis, concatenate};
use sda_core::linalg::{self, Matrix};
use sda_core::{Complex64, InvalidValue, require};
use sda_lines::{CrossSection, Line};
use sda_modes::{Curve, Direction, Dispersion, Mode, ModeError, Solver};
use std::borrow::Borrow;

/// The most apparent gain that is scaled away.
const MOST_GAIN: f64 = 1.03;

/// The modes of one direction at one frequency.
struct OneWay {
    gammas: Vec<Complex64>,
    /// `[conductor][mode]`: currents of strips and voltages of islands, in units of √W against 50 Ω.
    known: Matrix,
    /// Turns the conductors' other quantities into these.
    hybrid: Matrix,
}

impl OneWay {
    fn new(modes: &[&Mode], is_island: &[bool]) -> Result<Self, NetworkError> {
        let pairs = modes.iter().map(|mode| mode.terminals()).collect::<Result<Vec<_>, _>>()?;
        let [known, adjoint] = [0, 1].map(|side| {
            Matrix::from_shape_fn((modes.len(), modes.len()), |(conductor, mode)| {
                pairs[mode][side][conductor]
            })
        });
        // Orthogonal modes leave no term between a strip's current and an island's voltage.
        let hybrid = known.dot(&adjoint.t());
        let singular = NetworkError::Singular {
            parameters: "S-parameters",
            frequency_hz: modes[0].frequency(),
        };
        let parted = Matrix::eye(modes.len()) - from_islands(&hybrid, is_island).ok_or(singular)?;
        Ok(Self {
            gammas: modes.iter().map(|mode| mode.gamma()).collect(),
            known: parted.dot(&known),
            hybrid: masked(&parted.dot(&hybrid), |i, j| is_island[i] == is_island[j]),
        })
    }
}

fn masked(matrix: &Matrix, keeps: impl Fn(usize, usize) -> bool) -> Matrix {
    Matrix::from_shape_fn(matrix.dim(), |(i, j)| matrix[[i, j]] * f64::from(keeps(i, j)))
}

/// M_si·M_ii⁻¹ in the place of M_si, for the strips s and the islands i.
fn from_islands(matrix: &Matrix, is_island: &[bool]) -> Option<Matrix> {
    let identity = Matrix::eye(is_island.len());
    let islands = masked(matrix, |i, j| is_island[i] && is_island[j])
        + masked(&identity, |i, _| !is_island[i]);
    Some(
        masked(matrix, |i, j| !is_island[i] && is_island[j])
            .dot(&linalg::divide(&islands, &identity)?),
    )
}

/// Orthogonality leaves open how much of each island's voltage a strip's voltage holds. The static
/// impedance matrix settles it.
fn pickup(line: &CrossSection, is_island: &[bool]) -> Result<Matrix, NetworkError> {
    let count = is_island.len();
    if is_island.iter().all(|&kind| kind == is_island[0]) {
        return Ok(Matrix::zeros((count, count)));
    }
    // An unbiased ferrite has no static permeability.
    let statics = line
        .quasi_static()
        .or_else(|_| line.dielectric_counterpart().quasi_static())
        .map_err(ModeError::from)?;
    let voltages =
        Matrix::from_shape_fn((count, count), |(mode, at)| statics.modes()[mode].voltages()[at]);
    let currents =
        Matrix::from_shape_fn((count, count), |(mode, at)| statics.modes()[mode].currents()[at]);
    linalg::divide(&currents, &voltages)
        .and_then(|z| from_islands(&z.reversed_axes(), is_island))
        .ok_or(NetworkError::Singular { parameters: "Z-parameters", frequency_hz: 0.0 })
}

/// The square root of a matrix that is near the identity, by Newton's iteration.
fn square_root(matrix: &Matrix) -> Option<Matrix> {
    (0..12).try_fold(Matrix::eye(matrix.nrows()), |root, _| {
        Some((linalg::divide(&root, matrix)? + root) * 0.5)
    })
}

/// A nonreciprocal line has one impedance each way, and no port can have both. The ports see their
/// mean, and each mode keeps its power.
fn waves(
    forward: &OneWay,
    backward: &OneWay,
    is_island: &[bool],
    pickup: &Matrix,
) -> Option<Waves> {
    let mean = (&forward.hybrid + &backward.hybrid) * 0.5;
    let [ahead, behind] = [forward, backward].map(|way| {
        let known =
            square_root(&mean.dot(&linalg::divide(&way.hybrid, &Matrix::eye(mean.nrows()))?))?
                .dot(&way.known);
        let other = linalg::divide(&mean, &known)?;
        let pick = |voltage: bool| {
            Matrix::from_shape_fn(known.dim(), |at| {
                if is_island[at.0] == voltage { known[at] } else { other[at] }
            })
        };
        let (voltages, currents) = (pick(true) * 50f64.sqrt(), pick(false) / 50f64.sqrt());
        Some([&voltages + pickup.dot(&voltages), &currents - pickup.t().dot(&currents)])
    });
    let ([ahead_v, ahead_i], [behind_v, behind_i]) = (ahead?, behind?);
    Some(Waves {
        gammas: forward
            .gammas
            .iter()
            .copied()
            .chain(backward.gammas.iter().map(|gamma| -gamma))
            .collect(),
        voltages: concatenate![Axis(1), ahead_v, behind_v],
        currents: concatenate![Axis(1), ahead_i, -behind_i],
    })
}

/// The largest singular value of `s`, but at least 1. A leaky or lossy mode's field is not wholly
/// told by its conductors, so its complex impedance can make a section look active.
fn gain(s: &Matrix, frequency_hz: f64) -> Result<f64, NetworkError> {
    let squares = linalg::hermitian_eigenvalues(&s.t().mapv(|s| s.conj()).dot(s))
        .ok_or(NetworkError::Singular { parameters: "S-parameters", frequency_hz })?;
    let gain = squares.into_iter().fold(1.0, f64::max).sqrt();
    if gain > MOST_GAIN {
        let allowed =
            format!("at most {MOST_GAIN}: the line leaks or loses too much to have ports");
        return Err(InvalidValue::new(
            format!("the section's apparent gain at {frequency_hz:e} Hz"),
            gain,
            allowed,
        )
        .into());
    }
    Ok(gain)
}

/// The modes at the place `at` of a sweep, or why one is missing.
pub(crate) fn modes_at(curves: &[Curve], at: usize) -> Result<Vec<&Mode>, NetworkError> {
    let missing = |curve: &Curve| {
        curve.gaps().iter().find(|gap| gap.position == at).map(|gap| gap.reason.clone().into())
    };
    let lacking =
        NetworkError::Unsuited { what: "a network", needs: "a mode for each signal conductor" };
    curves
        .iter()
        .map(|curve| curve.get(at))
        .collect::<Option<_>>()
        .ok_or_else(|| curves.iter().find_map(missing).unwrap_or(lacking))
}

impl Network {
    /// A length of `line`, with each port referred to `reference_ohm`.
    ///
    /// A line with N signal conductors has 2N ports: the conductors at z = 0, in the order of its
    /// static matrices, and then the same at the far end. One without any, such as a finline, is a
    /// two-port of its main mode.
    ///
    /// ```
    /// use sda_lines::Microstrip;
    /// use sda_media::Dielectric;
    /// use sda_networks::Network;
    ///
    /// let line = Microstrip::builder().substrate(0.635e-3, Dielectric::new(9.8)).strip_width(0.6e-3).build()?;
    /// let section = Network::section(&line, 20e-3, [0.0, 1e9, 10e9], 50.0)?;
    /// assert!(section.return_loss_db(0)?.iter().all(|&db| db > 30.0));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// A value is out of range, a mode is missing at some frequency, or one leaks too much for ports.
    pub fn section(
        line: &impl Line,
        length_m: f64,
        frequencies_hz: impl IntoIterator<Item = impl Borrow<f64>>,
        reference_ohm: f64,
    ) -> Result<Self, NetworkError> {
        Self::section_with(&line.solver(), length_m, frequencies_hz, reference_ohm)
    }

    /// As [`section`](Self::section), with the line and the settings of `solver`. Its direction is
    /// the one from the first half of the ports to the second.
    ///
    /// # Errors
    ///
    /// As there.
    pub fn section_with(
        solver: &Solver,
        length_m: f64,
        frequencies_hz: impl IntoIterator<Item = impl Borrow<f64>>,
        reference_ohm: f64,
    ) -> Result<Self, NetworkError> {
        let (frequencies, line) = (checked(frequencies_hz)?, solver.cross_section());
        check_length(length_m)?;
        require("number of strips and slots", line.apertures().len() as f64, 1.0..=f64::INFINITY)?;
        let (is_island, solver) = (line.terminal_kinds(), solver.clone().interpolation(false));
        let (count, pickup) = (is_island.len(), pickup(line, &is_island)?);
        // A length of conductors is a plain connection at 0 Hz, whatever lies around them.
        let is_through = |f: f64| f == 0.0 && line.signal_conductors() > 0;
        let solved: Vec<f64> = frequencies.iter().copied().filter(|&f| !is_through(f)).collect();
        let curves = |solver: Solver| match count {
            _ if solved.is_empty() => Ok(Vec::new()),
            1 => solver.dispersion(&solved).map(|curve| vec![curve]),
            _ => solver.sweep(&solved, count),
        };
        let other_way = if solver.is_backward() { Direction::Forward } else { Direction::Backward };
        let backward = line
            .stack()
            .ferrites()
            .next()
            .map(|_| curves(solver.clone().direction(other_way)))
            .transpose()?;
        let (forward, mut places) = (curves(solver.clone())?, 0..);
        let mut most: f64 = 1.0;
        let network =
            Self::from_fn(&frequencies, &vec![reference_ohm; 2 * count], |_, frequency_hz| {
                if is_through(frequency_hz) {
                    return Ok(Matrix::from_shape_fn((2 * count, 2 * count), |(to, from)| {
                        f64::from(to.abs_diff(from) == count).into()
                    }));
                }
                let at = places.next().unwrap_or(0);
                let one_way = |curves: &[Curve]| {
                    crate::network::check_count("number of the line's modes", curves.len(), count)?;
                    OneWay::new(&modes_at(curves, at)?, &is_island)
                };
                let (ahead, behind) =
                    (one_way(&forward)?, backward.as_deref().map(one_way).transpose()?);
                let waves = waves(&ahead, behind.as_ref().unwrap_or(&ahead), &is_island, &pickup);
                let unseen = NetworkError::Unsuited {
                    what: "a section",
                    needs: "modes that differ in the net currents or voltages of its conductors",
                };
                let s = waves
                    .and_then(|waves| waves.scattering(length_m, reference_ohm))
                    .ok_or(unseen)?;
                let gain = gain(&s, frequency_hz)?;
                most = most.max(gain);
                Ok(s / gain)
            })?;
        if most < 1.0 + 1e-5 {
            return Ok(network);
        }
        Ok(network.with_comment(format!("S is uncertain by {:.1e}: the modes' complex impedances gave that much gain, which was scaled away", most - 1.0)))
    }
}
