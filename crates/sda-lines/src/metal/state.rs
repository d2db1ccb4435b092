//! A line's metal at one frequency.

use crate::{CrossSection, LineError};
use sda_core::Complex64;
use sda_media::{Foil, Skin};

/// A line's metal at one frequency.
#[derive(Clone, Debug)]
pub(crate) struct MetalState {
    pub frequency_hz: f64,
    /// That on each layer.
    skins: Vec<Option<Skin>>,
    /// The same as unbroken sheets.
    pub foils: Vec<Foil>,
    /// That of the planes and walls.
    pub ground: Option<Skin>,
}

impl MetalState {
    /// The frequency is above 0 unless all the metal is perfect.
    pub fn new(section: &CrossSection, frequency_hz: f64) -> Result<Self, LineError> {
        let skins = section.metals.iter().map(|metal| metal.conductor().skin(frequency_hz));
        let skins = skins.collect::<Result<Vec<_>, _>>()?;
        let foils = section
            .metals
            .iter()
            .zip(&skins)
            .map(|(metal, &skin)| Foil::plain(metal.thickness(), skin));
        Ok(Self {
            frequency_hz,
            foils: foils.collect(),
            skins,
            ground: section.ground.skin(frequency_hz)?,
        })
    }

    /// Whether none of it absorbs.
    pub fn is_lossless(&self) -> bool {
        self.foils.iter().all(Foil::is_lossless) && Foil::plain(0.0, self.ground).is_lossless()
    }

    /// The metal on `layer`, or that of the ground.
    pub fn skin(&self, layer: Option<usize>) -> Option<Skin> {
        layer.map_or(self.ground, |layer| self.skins[layer])
    }

    /// The depth, m, over which the field falls in that metal, or else that of its surface
    /// impedance. It is infinite for perfect metal, which needs no resolving.
    pub fn skin_depth(&self, layer: Option<usize>) -> f64 {
        let depth = |skin: Skin| {
            let own = skin.rate_sq.map_or(skin.added, |rate_sq| Complex64::ONE / rate_sq.sqrt());
            own.norm() * std::f64::consts::SQRT_2
        };
        self.skin(layer).map_or(f64::INFINITY, depth)
    }
}
