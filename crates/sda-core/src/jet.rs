//! Real or complex numbers that carry their first derivatives through a calculation.

use crate::Complex64;
use std::fmt::Debug;
use std::ops::{Add, Div, Mul, Neg, Sub};

/// `f64`, for lossless propagating waves, or [`Complex64`].
pub trait Number:
    Copy
    + Debug
    + From<f64>
    + Into<Complex64>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
    + Mul<f64, Output = Self>
{
    /// Whether the imaginary part is always zero.
    const IS_REAL: bool;

    /// `z`, or its real part.
    fn narrow(z: Complex64) -> Self;

    /// |re| + |im|: a cheap measure of size.
    fn size(self) -> f64;

    /// The γ of exp(−γ|y|) in a half-space, from γ².
    ///
    /// The cut lies along the negative imaginary axis of γ². So a bound field decays, and a
    /// radiating one travels outward, growing with distance if its mode leaks.
    fn decay(self) -> Self;

    /// For `self` = θ², the values s·cosh θ and s·sinh(θ)/θ, and the exponent −ln s ≥ 0 of a
    /// real scale s that keeps them from overflowing, with s itself.
    fn hyperbolic(self) -> Hyperbolic<Self>;
}

/// See [`Number::hyperbolic`].
#[derive(Clone, Copy, Debug)]
pub struct Hyperbolic<T> {
    /// s·cosh θ.
    pub cosh: T,
    /// s·sinh(θ)/θ.
    pub sinhc: T,
    /// s.
    pub scale: f64,
    /// −ln s, which stays finite where s underflows.
    pub exponent: f64,
}

/// Below this |θ²| the Taylor series is exact to rounding and the exponentials cancel.
const SERIES_BELOW: f64 = 0.01;

fn polynomial<T: Number>(x: T, falling: &[f64]) -> T {
    falling.iter().fold(T::from(0.0), |sum, &c| sum * x + T::from(c))
}

fn hyperbolic_series<T: Number>(square: T) -> Hyperbolic<T> {
    let cosh = [1.0 / 40320.0, 1.0 / 720.0, 1.0 / 24.0, 0.5, 1.0];
    let sinhc = [1.0 / 362880.0, 1.0 / 5040.0, 1.0 / 120.0, 1.0 / 6.0, 1.0];
    Hyperbolic {
        cosh: polynomial(square, &cosh),
        sinhc: polynomial(square, &sinhc),
        scale: 1.0,
        exponent: 0.0,
    }
}

/// The principal square root, without the trigonometry of the polar form.
pub fn sqrt(z: Complex64) -> Complex64 {
    let larger = (0.5 * (z.norm_sqr().sqrt() + z.re.abs())).sqrt();
    if larger == 0.0 || !larger.is_finite() {
        return z.sqrt();
    }
    let smaller = 0.5 * z.im.abs() / larger;
    let (re, im) = if z.re >= 0.0 { (larger, smaller) } else { (smaller, larger) };
    Complex64::new(re, im.copysign(z.im))
}

impl Number for f64 {
    const IS_REAL: bool = true;

    fn narrow(z: Complex64) -> Self {
        z.re
    }

    fn size(self) -> f64 {
        self.abs()
    }

    fn decay(self) -> Self {
        self.sqrt()
    }

    #[inline]
    fn hyperbolic(self) -> Hyperbolic<Self> {
        if self.abs() < SERIES_BELOW {
            return hyperbolic_series(self);
        }
        let theta = self.abs().sqrt();
        if self < 0.0 {
            let (sin, cosh) = theta.sin_cos();
            return Hyperbolic { cosh, sinhc: sin / theta, scale: 1.0, exponent: 0.0 };
        }
        let scale = if theta < 300.0 { (-theta).exp() } else { 0.0 };
        let small = 0.5 * scale * scale;
        Hyperbolic { cosh: 0.5 + small, sinhc: (0.5 - small) / theta, scale, exponent: theta }
    }
}

impl Number for Complex64 {
    const IS_REAL: bool = false;

    fn narrow(z: Complex64) -> Self {
        z
    }

    fn size(self) -> f64 {
        self.l1_norm()
    }

    fn decay(self) -> Self {
        let root = sqrt(self);
        if self.re < 0.0 && root.im < 0.0 { -root } else { root }
    }

    #[inline]
    fn hyperbolic(self) -> Hyperbolic<Self> {
        if self.size() < SERIES_BELOW {
            return hyperbolic_series(self);
        }
        let theta = sqrt(self);
        let scale = if theta.re < 300.0 { (-theta.re).exp() } else { 0.0 };
        let large = Complex64::cis(theta.im) * 0.5;
        let small = large.conj() * (scale * scale);
        Hyperbolic {
            cosh: large + small,
            sinhc: (large - small) / theta,
            scale,
            exponent: theta.re,
        }
    }
}

/// A value with its derivatives by `N` variables.
#[derive(Clone, Copy, Debug)]
pub struct Jet<T, const N: usize> {
    /// The value.
    pub value: T,
    /// Its derivative by each variable.
    pub slope: [T; N],
}

impl<T: Number, const N: usize> Jet<T, N> {
    /// A value that depends on no variable.
    #[inline]
    pub fn constant(value: T) -> Self {
        Self { value, slope: [T::from(0.0); N] }
    }

    /// A real constant.
    #[inline]
    pub fn real(value: f64) -> Self {
        Self::constant(T::from(value))
    }

    /// A value whose only derivative is `slope`, by the variable `index` if there is one.
    pub fn variable(value: T, index: usize, slope: T) -> Self {
        let slope = std::array::from_fn(|i| if i == index { slope } else { T::from(0.0) });
        Self { value, slope }
    }

    /// The same numbers in another type.
    #[inline]
    pub fn cast<U: Number>(self) -> Jet<U, N> {
        Jet { value: U::narrow(self.value.into()), slope: self.slope.map(|s| U::narrow(s.into())) }
    }

    /// f(self), from f and f′ at the value.
    #[inline]
    pub fn chain(self, value: T, derivative: T) -> Self {
        Self { value, slope: self.slope.map(|s| s * derivative) }
    }

    /// The product with a constant.
    #[inline]
    pub fn times(self, factor: T) -> Self {
        self.chain(self.value * factor, factor)
    }

    /// The sum with a constant.
    #[inline]
    pub fn plus(self, term: T) -> Self {
        Self { value: self.value + term, slope: self.slope }
    }

    /// 1/self.
    #[inline]
    pub fn recip(self) -> Self {
        let inverse = T::from(1.0) / self.value;
        Self { value: inverse, slope: self.slope.map(|s| -(s * inverse) * inverse) }
    }

    /// See [`Number::decay`].
    #[inline]
    pub fn decay(self) -> Self {
        let root = self.value.decay();
        self.chain(root, T::from(0.5) / root)
    }

    /// See [`Number::hyperbolic`]. The scale counts as a constant.
    #[inline]
    pub fn hyperbolic(self) -> Hyperbolic<Self> {
        let Hyperbolic { cosh, sinhc, scale, exponent } = self.value.hyperbolic();
        let sinhc_slope = if self.value.size() < SERIES_BELOW {
            polynomial(self.value, &[1.0 / 90720.0, 1.0 / 1680.0, 1.0 / 60.0, 1.0 / 6.0])
        } else {
            (cosh - sinhc) / (self.value * 2.0)
        };
        let (cosh, sinhc) = (self.chain(cosh, sinhc * 0.5), self.chain(sinhc, sinhc_slope));
        Hyperbolic { cosh, sinhc, scale, exponent }
    }
}

impl<T: Number, const N: usize> Add for Jet<T, N> {
    type Output = Self;
    #[inline]
    fn add(self, other: Self) -> Self {
        let slope = std::array::from_fn(|i| self.slope[i] + other.slope[i]);
        Self { value: self.value + other.value, slope }
    }
}

impl<T: Number, const N: usize> Sub for Jet<T, N> {
    type Output = Self;
    #[inline]
    fn sub(self, other: Self) -> Self {
        let slope = std::array::from_fn(|i| self.slope[i] - other.slope[i]);
        Self { value: self.value - other.value, slope }
    }
}

impl<T: Number, const N: usize> Mul for Jet<T, N> {
    type Output = Self;
    #[inline]
    #[expect(clippy::suspicious_arithmetic_impl, reason = "the product rule")]
    fn mul(self, other: Self) -> Self {
        let slope =
            std::array::from_fn(|i| self.slope[i] * other.value + self.value * other.slope[i]);
        Self { value: self.value * other.value, slope }
    }
}

impl<T: Number, const N: usize> Mul<f64> for Jet<T, N> {
    type Output = Self;
    #[inline]
    fn mul(self, factor: f64) -> Self {
        Self { value: self.value * factor, slope: self.slope.map(|s| s * factor) }
    }
}

impl<T: Number, const N: usize> Neg for Jet<T, N> {
    type Output = Self;
    #[inline]
    fn neg(self) -> Self {
        Self { value: -self.value, slope: self.slope.map(|s| -s) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hyperbolic_jets_match_the_plain_functions() {
        let points = [(3e-3, 1e-3), (0.011, 0.0), (-4.0, 0.0), (-4.0, -0.3), (25.0, 7.0)];
        for square in points.map(|(re, im)| Complex64::new(re, im)) {
            let got = Jet::<Complex64, 1>::variable(square, 0, 1.0.into()).hyperbolic();
            let sinhc = |z: Complex64| z.sqrt().sinh() / z.sqrt() * got.scale;
            assert!((got.cosh.value - square.sqrt().cosh() * got.scale).norm() < 1e-14);
            assert!((got.sinhc.value - sinhc(square)).norm() < 1e-14);
            let slope = (sinhc(square + 1e-5) - sinhc(square - 1e-5)) / 2e-5;
            assert!((got.sinhc.slope[0] - slope).norm() < 1e-9);
            if square.im == 0.0 {
                assert!((square.re.hyperbolic().sinhc - got.sinhc.value.re).abs() < 1e-15);
            }
        }
    }

    #[test]
    fn radiation_travels_outward_on_both_sides_of_the_negative_axis() {
        for im in [1e-3, 0.0, -0.0, -1e-3] {
            assert!((Complex64::new(-4.0, im).decay() - 2.0 * crate::J).norm() < 1e-3);
        }
        assert!(Complex64::new(4.0, -1.0).decay().re > 0.0);
    }
}
