//! Materials, layered stacks, and the Green's kernel that joins their metal faces.
//!
//! The conventions are those of [`sda_core`].

mod guided;
mod kernel;
mod ladder;
mod material;
mod profile;
mod stack;

pub use guided::{GuidedWave, Polarisation};
#[doc(hidden)]
pub use kernel::{Face, FaceKind, Kernel, Sampler};
pub use material::{Dielectric, Material};
#[doc(hidden)]
pub use profile::{Profile, Region, Wave};
pub use stack::{Boundary, Layer, Stack};

/// The sizes that a layer, strip, slot or box may have, m.
pub const SIZES_M: std::ops::RangeInclusive<f64> = 1e-10..=1e3;
