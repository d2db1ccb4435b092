//! Saturated ferrites and their Polder tensor.

use crate::{Dielectric, MediaError};
use sda_core::jet::Jet;
use sda_core::{Complex64, InvalidValue, J, OERSTED, require};

/// How a ferrite layer joins the TM and the TE wave.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "snake_case")
)]
pub enum Coupling {
    /// In full.
    #[default]
    Exact,
    /// Gu's network: TM and TE each see the two eigenwave lines through ideal transformers, but
    /// not each other. A mode is found exactly and then solved in this model, and its error is the
    /// distance between the two.
    Transformer,
}

/// A saturated ferrite.
///
/// With the unit bias b, f0 = γ(H + jΔH/2) and fm = γMs, it has μ = 1 + f0·fm/(f0² − f²),
/// κ = f·fm/(f0² − f²) and B/μ0 = μH + (1 − μ)b(b·H) − jκ b×H.
///
/// ```
/// use sda_media::{Dielectric, Ferrite};
///
/// let ferrite = Ferrite::from_gauss(Dielectric::new(12.5), 5000.0, 500.0, [0.0, 0.0, 1.0]);
/// let mu = ferrite.permeability(35e9)?;
/// assert!((mu[0][0].re - 0.984).abs() < 1e-3 && (mu[0][1].im + 0.4).abs() < 1e-3);
/// # Ok::<(), sda_media::MediaError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Ferrite {
    pub(crate) dielectric: Dielectric,
    saturation: f64,
    bias: f64,
    direction: [f64; 3],
    pub(crate) linewidth: f64,
    gamma: f64,
    pub(crate) coupling: Coupling,
}

impl Ferrite {
    /// A lossless ferrite with the magnetisation Ms and the internal field H, both in A/m, along
    /// `direction`: x, y and z, of any length.
    pub fn new(
        dielectric: Dielectric,
        saturation_a_per_m: f64,
        bias_a_per_m: f64,
        direction: [f64; 3],
    ) -> Self {
        let length = direction[0].hypot(direction[1]).hypot(direction[2]);
        // A cosine that should be zero must not break the line's symmetry.
        let unit = |part: f64| if part.abs() < 1e-14 * length { 0.0 } else { part / length };
        let direction = if length.is_normal() { direction.map(unit) } else { direction };
        Self {
            dielectric,
            saturation: saturation_a_per_m,
            bias: bias_a_per_m,
            direction,
            linewidth: 0.0,
            gamma: 35_176.0,
            coupling: Coupling::Exact,
        }
    }

    /// The same from 4πMs in gauss and H in oersted.
    pub fn from_gauss(
        dielectric: Dielectric,
        saturation_gauss: f64,
        bias_oersted: f64,
        direction: [f64; 3],
    ) -> Self {
        Self::new(dielectric, saturation_gauss * OERSTED, bias_oersted * OERSTED, direction)
    }

    /// The direction in the plane of the layers that lies `angle_rad` from x toward z: Gu's φ.
    pub fn in_plane(angle_rad: f64) -> [f64; 3] {
        [angle_rad.cos(), 0.0, angle_rad.sin()]
    }

    /// Sets the full resonance linewidth ΔH.
    #[must_use]
    pub const fn linewidth(self, linewidth_a_per_m: f64) -> Self {
        Self { linewidth: linewidth_a_per_m, ..self }
    }

    /// The same in oersted.
    #[must_use]
    pub const fn linewidth_oersted(self, linewidth_oersted: f64) -> Self {
        self.linewidth(linewidth_oersted * OERSTED)
    }

    /// Sets γ. The default, 35,176 Hz per A/m, is 2.8 MHz/Oe.
    #[must_use]
    pub const fn gyromagnetic_ratio(self, hz_per_a_per_m: f64) -> Self {
        Self { gamma: hz_per_a_per_m, ..self }
    }

    /// Sets the coupling model; the default is exact.
    #[must_use]
    pub const fn coupling(self, coupling: Coupling) -> Self {
        Self { coupling, ..self }
    }

    /// The same ferrite with its bias reversed.
    #[must_use]
    pub fn reversed(self) -> Self {
        Self { direction: self.direction.map(|part| -part), ..self }
    }

    /// Whether it has no linewidth.
    pub fn is_lossless(&self) -> bool {
        self.linewidth == 0.0
    }

    /// The unit vector of the bias.
    pub const fn direction(&self) -> [f64; 3] {
        self.direction
    }

    /// From the resonance γH to γ(H + Ms), Hz: where magnetostatic waves can exist.
    pub fn band(&self) -> [f64; 2] {
        [self.gamma * self.bias, self.gamma * (self.bias + self.saturation)]
    }

    /// The relative permeability, by rows and columns x, y, z.
    ///
    /// # Errors
    ///
    /// A value is out of range, or a lossless ferrite is exactly at resonance.
    pub fn permeability(&self, frequency_hz: f64) -> Result<[[Complex64; 3]; 3], MediaError> {
        self.validate("the ferrite")?;
        require("frequency (Hz)", frequency_hz, 0.0..=1e18)?;
        if self.saturation > 0.0
            && self.linewidth == 0.0
            && (frequency_hz - self.band()[0]).abs() <= 1e-12 * frequency_hz
        {
            return Err(MediaError::Resonance { frequency_hz });
        }
        Ok(self.tensor::<0>(Jet::real(frequency_hz)).map(|row| row.map(|entry| entry.value)))
    }

    /// μ and κ.
    pub(crate) fn polder<const N: usize>(&self, f: Jet<Complex64, N>) -> [Jet<Complex64, N>; 2] {
        if self.saturation == 0.0 {
            return [Jet::real(1.0), Jet::real(0.0)];
        }
        let f0 = self.gamma * Complex64::new(self.bias, 0.5 * self.linewidth);
        let response = ((-f).plus(f0) * f.plus(f0)).recip() * (self.gamma * self.saturation);
        [response.times(f0).plus(Complex64::ONE), response * f]
    }

    pub(crate) fn tensor<const N: usize>(
        &self,
        f: Jet<Complex64, N>,
    ) -> [[Jet<Complex64, N>; 3]; 3] {
        let ([mu, kappa], b) = (self.polder(f), self.direction);
        let cross = [[0.0, -b[2], b[1]], [b[2], 0.0, -b[0]], [-b[1], b[0], 0.0]];
        let entry = |i: usize, j: usize| {
            (mu * (f64::from(i == j) - b[i] * b[j])).plus((b[i] * b[j]).into())
                - kappa.times(J * cross[i][j])
        };
        [0, 1, 2].map(|i| [0, 1, 2].map(|j| entry(i, j)))
    }

    /// Whether the magnetostatic equation in the cross-section has real characteristics, so that
    /// the layer holds volume waves of any shortness.
    pub(crate) fn has_volume_waves(&self, frequency_hz: f64) -> bool {
        let (mu, along) =
            (self.polder::<0>(Jet::real(frequency_hz))[0].value.re, self.direction[2].powi(2));
        self.linewidth == 0.0 && mu * (mu * along + 1.0 - along) <= 1e-18
    }

    /// A bias is an axial vector, so a mirror reverses its parts that lie in the mirror's plane.
    pub(crate) fn mirrored_along_z(self) -> Self {
        let [x, y, z] = self.direction;
        Self { direction: [-x, -y, z], ..self }
    }

    pub(crate) fn validate(&self, owner: &str) -> Result<(), InvalidValue> {
        self.dielectric.validate(owner)?;
        for (name, value) in
            [("saturation", self.saturation), ("bias", self.bias), ("linewidth", self.linewidth)]
        {
            require(format_args!("{name} of {owner} (A/m)"), value, 0.0..=1e8)?;
        }
        require(format_args!("gamma of {owner} (Hz per A/m)"), self.gamma, 1e3..=1e6)?;
        let length = self.direction[0].hypot(self.direction[1]).hypot(self.direction[2]);
        if (length - 1.0).abs() < 1e-9 {
            return Ok(());
        }
        Err(InvalidValue::new(
            format!("length of the bias direction of {owner}"),
            length,
            "finite and above 0",
        ))
    }
}

/// The tensor p, by rows and columns x and y, of the magnetostatic energy ∇A·p·∇A. With
/// B = (∂A/∂y, −∂A/∂x) it is the transposed transverse μ over its determinant.
///
/// # Errors
///
/// As for [`Ferrite::permeability`].
pub fn reluctance(
    ferrite: Option<Ferrite>,
    frequency_hz: f64,
) -> Result<[[Complex64; 2]; 2], MediaError> {
    let Some(ferrite) = ferrite else {
        return Ok([[Complex64::ONE, Complex64::ZERO], [Complex64::ZERO, Complex64::ONE]]);
    };
    let mu = ferrite.permeability(frequency_hz)?;
    let determinant = mu[0][0] * mu[1][1] - mu[0][1] * mu[1][0];
    Ok([0, 1].map(|row| [0, 1].map(|column| mu[column][row] / determinant)))
}
