//! A line's modes as voltages and currents on its conductors.
//!
//! A full-wave mode has a current on each strip and a voltage on each island between slots. The
//! other quantity of each conductor follows from the modes' orthogonality and their power, which
//! keeps a lossless section unitary and a reciprocal one symmetric.

use crate::NetworkError;
use crate::network::check_count;
use crate::waves::Waves;
use ndarray::{Array1, Axis, concatenate};
use sda_core::linalg::{self, Matrix};
use sda_core::{Complex64, require, wavenumber};
use sda_modes::{Curve, Direction, Mode, ModeError, Solver};

/// Every point of a network is solved, and keeps its currents.
const MAX_ENTRIES: f64 = 4e5;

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

/// The quasi-static modes' voltages and currents as columns, and their γ.
pub(crate) fn quasi_static_waves(
    solver: &Solver,
    frequency_hz: f64,
) -> Result<(Matrix, Matrix, Array1<Complex64>), ModeError> {
    let modes = solver.static_modes(frequency_hz)?;
    let shape = (modes.len(), modes.len());
    Ok((
        Matrix::from_shape_fn(shape, |(conductor, mode)| modes[mode].voltages()[conductor]),
        Matrix::from_shape_fn(shape, |(conductor, mode)| modes[mode].currents()[conductor]),
        modes.iter().map(|mode| Complex64::I * wavenumber(frequency_hz) * mode.index()).collect(),
    ))
}

/// Orthogonality leaves open how much of each island's voltage a strip's voltage holds. The static
/// impedance matrix settles it.
fn pickup(solver: &Solver, is_island: &[bool], frequency_hz: f64) -> Result<Matrix, NetworkError> {
    let count = is_island.len();
    if is_island.iter().all(|&kind| kind == is_island[0]) {
        return Ok(Matrix::zeros((count, count)));
    }
    let (voltages, currents, _) = quasi_static_waves(solver, frequency_hz)?;
    linalg::divide(&currents.reversed_axes(), &voltages.reversed_axes())
        .and_then(|z| from_islands(&z.reversed_axes(), is_island))
        .ok_or(NetworkError::Singular { parameters: "Z-parameters", frequency_hz })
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

/// The modes at the place `at` of a sweep, or why one is missing.
pub(crate) fn modes_at(curves: &[Curve], at: usize) -> Result<Vec<&Mode>, NetworkError> {
    Ok(curves.iter().map(|curve| curve.at(at)).collect::<Result<_, _>>()?)
}

/// The modes of a line's conductors in both directions, at a list of frequencies.
pub(crate) struct Terminals {
    is_island: Vec<bool>,
    /// One for each frequency, or one for all.
    pickups: Vec<Matrix>,
    forward: Vec<Curve>,
    /// Only with a ferrite.
    backward: Option<Vec<Curve>>,
    /// For each frequency, its waves if they are [quasi-static](NEAR_DC_HZ).
    near_dc: Vec<Option<Waves>>,
}

/// Below this the waves of a resistive line are its quasi-static ones, since on a thin sheet rounding can
/// hide a root of the full-wave matrix. The modes that give their error are solved here.
const NEAR_DC_HZ: f64 = 1.0;

impl Terminals {
    pub fn new(solver: &Solver, frequencies: &[f64]) -> Result<Self, NetworkError> {
        let line = solver.cross_section();
        require("number of strips and slots", line.apertures().len() as f64, 1.0..=f64::INFINITY)?;
        let (is_island, solver) = (line.terminal_kinds(), solver.clone().interpolation(false));
        require(
            "number of frequencies times conductors squared",
            (frequencies.len() * is_island.len().pow(2)) as f64,
            0.0..=MAX_ENTRIES,
        )?;
        let is_near_dc =
            |f: f64| f < NEAR_DC_HZ && solver.is_resistive() && line.signal_conductors() > 0;
        let near_dc = |&f: &f64| -> Result<Waves, ModeError> {
            let (voltages, currents, gammas) = quasi_static_waves(&solver, f)?;
            Ok(Waves {
                gammas: gammas.iter().copied().chain(gammas.iter().map(|gamma| -gamma)).collect(),
                voltages: concatenate![Axis(1), voltages, voltages],
                currents: concatenate![Axis(1), currents, -&currents],
            })
        };
        let near_dc = frequencies
            .iter()
            .map(|f| is_near_dc(*f).then(|| near_dc(f)).transpose())
            .collect::<Result<_, _>>()?;
        let frequencies: &Vec<f64> =
            &frequencies.iter().map(|&f| if is_near_dc(f) { NEAR_DC_HZ } else { f }).collect();
        let curves = |solver: Solver| match is_island.len() {
            _ if frequencies.is_empty() => Ok(Vec::new()),
            1 => solver.dispersion(frequencies).map(|curve| vec![curve]),
            _ => solver.own_modes(frequencies),
        };
        let other_way = if solver.is_backward() { Direction::Forward } else { Direction::Backward };
        let backward = line
            .stack()
            .ferrites()
            .next()
            .map(|_| curves(solver.clone().direction(other_way)))
            .transpose()?;
        let varies = line.has_lossy_metal() || line.stack().is_dispersive();
        let distinct = frequencies.iter().take(if varies { usize::MAX } else { 1 });
        let pickups =
            distinct.map(|&f| pickup(&solver, &is_island, f)).collect::<Result<_, _>>()?;
        Ok(Self { forward: curves(solver)?, backward, pickups, is_island, near_dc })
    }

    /// Whether the model of real metal was checked for all the modes.
    pub fn is_validated(&self) -> bool {
        self.forward.iter().flat_map(Curve::points).all(Mode::is_validated)
    }

    /// The number of conductors.
    pub fn count(&self) -> usize {
        self.is_island.len()
    }

    /// The modes toward +z at the frequency with the place `at`.
    pub fn modes(&self, at: usize) -> Result<Vec<&Mode>, NetworkError> {
        modes_at(&self.forward, at)
    }

    /// The waves at the frequency with the place `at`.
    pub fn waves(&self, at: usize) -> Result<Waves, NetworkError> {
        if let Some(waves) = &self.near_dc[at] {
            return Ok(waves.clone());
        }
        let one_way = |curves: &[Curve]| {
            check_count("number of the line's modes", curves.len(), self.count())?;
            OneWay::new(&modes_at(curves, at)?, &self.is_island)
        };
        let (ahead, behind) =
            (one_way(&self.forward)?, self.backward.as_deref().map(one_way).transpose()?);
        waves(
            &ahead,
            behind.as_ref().unwrap_or(&ahead),
            &self.is_island,
            &self.pickups[at.min(self.pickups.len() - 1)],
        )
        .ok_or(INDISTINCT)
    }
}

pub(crate) const UNVALIDATED: &str =
    "the real metal was not solved to 0.1 % in β, 0.5 % in Z and 1 % in α; see the modes' errors";

pub(crate) const INDISTINCT: NetworkError = NetworkError::Unsuited {
    what: "a length of line",
    needs: "modes that differ in the net currents or voltages of its conductors",
};
